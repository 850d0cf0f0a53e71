"""Simulated robots and pickers: `fleet` in any time that a caller keeps, `live` on the streams."""
