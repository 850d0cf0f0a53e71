"""A site: its settings and its floor."""

from dispatcher.site.site import Site, UnworkableTaskError

__all__ = ["Site", "UnworkableTaskError"]
