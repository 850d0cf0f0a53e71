"""What `podwave status` reads and prints."""
