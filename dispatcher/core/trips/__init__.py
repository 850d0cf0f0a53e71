"""Trips: their steps, their visits to stations, and their way through the traffic."""
