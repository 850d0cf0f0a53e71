"""The roots of podwave's errors. They are defined in `adapters`, which needs them too."""

from adapters.errors import InputError, PodwaveError

__all__ = ["InputError", "PodwaveError"]
