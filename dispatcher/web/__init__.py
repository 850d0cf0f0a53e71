"""The live page, the API, the health routes and the metrics: HTTP on the daemon's loop."""
