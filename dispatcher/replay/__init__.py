"""The decision core and the simulated fleet in virtual time."""
