"""Floors: how far it is from one point to another, and which way."""
