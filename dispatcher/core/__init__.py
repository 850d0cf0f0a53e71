"""The decision core: time and an input go in, commands and events come out."""
