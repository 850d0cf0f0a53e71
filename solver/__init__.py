"""The mathematics of podwave."""
