"""A master control for VDA 5050 2.0 and 2.1. Only `.connection` needs the extra `vda5050`."""
