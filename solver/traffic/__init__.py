"""Planning paths so that robots never meet: the floor as a network, and an order of passage.

Times here are metres of driving from now, at the speed of the usual robot.
"""
