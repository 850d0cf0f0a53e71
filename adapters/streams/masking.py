"""Keeping secrets out of whatever is shown or logged."""

import re

_SECRETS = (
    # Up to the last @, since a password may hold one that nobody escaped.
    re.compile(r"\A([\w+]{1,32}://)(?!/).*(?=@)"),
    re.compile(r"(://)(?!/)\S{0,4096}(?=@)"),
    re.compile(r"((?:password|token)=)(?:'[^']*'|\"[^\"]*\"|[^&\s]+)", re.IGNORECASE),
)


def mask(text: str) -> str:
    """Hide the credentials of every URL in the text, well-formed or not."""
    for secret in _SECRETS:
        text = secret.sub(r"\1***", text)
    return text
