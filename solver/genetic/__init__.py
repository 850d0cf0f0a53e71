"""The memetic GA: a small population, whose children are annealed."""
