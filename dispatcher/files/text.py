"""From a path to bytes, and from bytes to text."""

import codecs
from pathlib import Path

from dispatcher.errors import InputError
from dispatcher.files.problems import Problems


def read_bytes(path: Path, cure: str = "check the path") -> bytes:
    try:
        return path.read_bytes()
    except FileNotFoundError:
        raise InputError(f"{path}: no such file; {cure}") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); check the path") from None


def decode_unicode(data: bytes, problems: Problems) -> str:
    marked = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return data.decode("utf-16" if marked else "utf-8-sig")
    except UnicodeDecodeError:
        raise problems.stop(None, "not UTF-8 text; save it as UTF-8") from None
