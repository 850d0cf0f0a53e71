"""Robots: their commands, their batteries, and whether they can be given work."""
