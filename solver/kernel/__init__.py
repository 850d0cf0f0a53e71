"""Timing and pricing a schedule, in compiled code."""
