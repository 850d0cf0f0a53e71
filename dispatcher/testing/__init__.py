"""A test kit for programs that build on podwave."""
