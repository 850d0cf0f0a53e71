"""Site files, task files and floor plans, as people save them."""
