"""Errors that are told to the user in words, with no traceback. Their messages hold no secret."""


class PodwaveError(Exception):
    """The work could not be done, and waiting will not cure that. A command exits with 1."""

    exit_code = 1


class InputError(PodwaveError):
    """A file, option or setting is wrong. A command exits with 2."""

    exit_code = 2


class BadUrlError(InputError, ValueError):
    """A URL cannot be used as written."""


class RefusedError(PodwaveError):
    """Redis refuses the credentials or the request, or its certificate is not trusted."""
