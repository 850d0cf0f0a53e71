"""The robot side of podwave."""
