"""Keeping secrets out of whatever is shown or logged."""

import re

_LONE_URL = re.compile(r"\A([\w+]{1,32}://)(?!/)(.*)")  # its password may even hold a space
_URL_IN_TEXT = re.compile(r"(://)(?!/)(\S*)")
_OPTION = re.compile(r"((?:password|token)=)(?:'[^']*'|\"[^\"]*\"|[^&\s]+)", re.IGNORECASE)


def mask(text: str) -> str:
    """Hide the credentials of every URL in the text, well-formed or not."""
    text = _OPTION.sub(r"\1***", text)
    return _URL_IN_TEXT.sub(_without_login, _LONE_URL.sub(_without_login, text))


def _without_login(url: re.Match[str]) -> str:
    # Up to the last @, since a password may hold one that nobody escaped.
    _, has_login, place = url[2].rpartition("@")
    return f"{url[1]}***@{place}" if has_login else url[0]
