"""The live page, the health routes and the metrics: read-only HTTP on the daemon's loop."""
