"""Errors that are told to the user in words, with no traceback."""


class PodwaveError(Exception):
    """The work could not be done. The command exits with 1."""

    exit_code = 1


class InputError(PodwaveError):
    """A file, option or setting is wrong. The command exits with 2."""

    exit_code = 2
