"""The podwave service. Its public names are exported by `podwave`."""
