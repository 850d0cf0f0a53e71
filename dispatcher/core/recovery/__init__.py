"""Recovery from faults: of robots and pickers, of Redis, of the clock and of the site file."""
