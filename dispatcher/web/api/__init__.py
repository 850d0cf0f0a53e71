"""The HTTP API. A standby serves it too, from Redis or through the leader."""
