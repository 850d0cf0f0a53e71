"""Errors that waiting will not cure. Their messages are for users, and hold no secret."""


class AdapterError(Exception):
    """The work could not be done. A command exits with 1."""

    exit_code = 1


class BadUrlError(AdapterError, ValueError):
    """A URL cannot be used as written. A command exits with 2."""

    exit_code = 2


class RefusedError(AdapterError):
    """Redis refuses the credentials or the request, or its certificate is not trusted."""
