"""The podwave service. Its public modules are `client` and `testing`."""
