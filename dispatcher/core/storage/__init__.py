"""The stored form of the state, and loading it again."""
