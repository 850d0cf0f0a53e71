"""A site in Redis: the lease, the commits, and what anyone may read of them."""
