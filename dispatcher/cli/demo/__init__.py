"""`podwave demo`: the whole system on one machine, sped up."""
