"""The daemon: the decision core, driven from Redis streams."""
