"""The HTTP API. It only writes to the streams and reads from Redis, so a standby serves it too."""
