"""`podwave import`: from another program's floor to a site file and a LIF layout."""
