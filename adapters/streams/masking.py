"""Keeping secrets out of whatever is shown or logged.

A password may hold spaces and quotes, so where its end is in doubt, too much is hidden.
"""

import re

_LONE_URL = re.compile(r"\A(\s*[\w+]{1,32}://)(?!/)(.*)", re.DOTALL)
_URL_IN_TEXT = re.compile(r"(://)(?!/)((?:(?!://).)*)")  # to the next one, or the line's end
_NAME = r"(?:password|token)=(?!\*\*\*)"
_URL_OPTION = re.compile(rf"([?&]\w{{0,32}}{_NAME})[^&\n]+", re.IGNORECASE)
_ARGUMENT = re.compile(rf"({_NAME})(?:'[^']*'|\"[^\"]*\"|[^&\s]+)", re.IGNORECASE)


def mask(text: str) -> str:
    """Hide the credentials of every URL in the text, well-formed or not.

    Mask a URL before it goes into a sentence, or the rest of the sentence may be hidden too.
    """
    text = _ARGUMENT.sub(r"\1***", _URL_OPTION.sub(r"\1***", text))
    return _URL_IN_TEXT.sub(_without_login, _LONE_URL.sub(_without_login, text))


def _without_login(url: re.Match[str]) -> str:
    # Up to the last @, since a password may hold one that nobody escaped.
    _, has_login, place = url[2].rpartition("@")
    return f"{url[1]}***@{place}" if has_login else url[0]
