"""Planning paths so that robots never meet: the floor as a network, and an order of passage.

Times here are metres of driving from now, since all robots have one speed.
"""
