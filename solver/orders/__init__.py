"""Choosing orders for stations and pods for lines: a rule, and a search over the next visits."""
