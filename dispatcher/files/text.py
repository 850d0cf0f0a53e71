"""From a path to bytes, and from bytes to text."""

import codecs
import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path
from typing import BinaryIO, NamedTuple

from dispatcher.errors import InputError
from dispatcher.files.code_pages import likely_code_pages, sample_word
from dispatcher.files.problems import Problems, quoted

TASK_FILE_MEGABYTES = 1024
SITE_FILE_MEGABYTES = 64  # and a map

# UTF-32 first, since its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}

_INVISIBLE = re.compile("[\xad\u200b\u200e\u200f\u202a-\u202e\u2060\u2066-\u2069\ufeff]")
_ODD_SPACE = re.compile(f"[\xa0\u2000-\u200a\u202f\u205f\u3000]|{_INVISIBLE.pattern}")
_QUOTED_OR_ODD = re.compile(rf"""("(?:\\.|[^"\\\n])*"|'[^'\n]*')|{_ODD_SPACE.pattern}""")


class Text(NamedTuple):
    """A decoded file, and how sure its encoding is."""

    content: str
    encoding: str
    certain: bool = True
    doubt: str | None = None  # if no encoding stands out; then only the ASCII can be trusted


def read_bytes(path: Path, megabytes: int, cure: str = "check the path") -> bytes:
    try:
        with path.open("rb") as file:
            return read_at_most(megabytes, file, str(path), path.stat().st_size)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file; {cure}") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); check the path") from None


def read_at_most(megabytes: int, file: BinaryIO, name: str, size: int = 0) -> bytes:
    """A pipe or device does not tell its size, so the limit also holds while reading."""
    data = bytearray()
    while max(size, len(data)) <= megabytes * 2**20:
        if not (block := file.read(2**20)):
            return bytes(data)
        data += block
    raise InputError(f"{name}: it is over the limit of {megabytes:,} MiB; use a smaller file")


def decode(
    data: bytes, problems: Problems, encoding: str | None = None, expected: Iterable[str] = ()
) -> Text:
    """A byte-order mark outranks `encoding`. `expected` words help to tell code pages apart."""
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if known := marked or encoding or _unmarked_utf16(data):
        cure = "save the file again as UTF-8" if marked else "name the right one with --encoding"
        return Text(_decode_as(known, data, problems, cure), known)
    if b"\0" in data[:4096].partition(b"\n")[0] or data.startswith((b"\x89PNG", b"%PDF")):
        raise problems.stop(None, "this is not a text file; save it as UTF-8 text")
    try:
        return Text(data.decode(), "utf-8")
    except UnicodeDecodeError:
        pages = likely_code_pages(data, expected)
    if len(pages) == 1:
        return Text(data.decode(pages[0]), pages[0], certain=False)
    readings = " or ".join(f"{quoted(sample_word(data, page))} in {page}" for page in pages)
    cause = f"could be {readings}" if pages else "its encoding is unclear"
    doubt = (
        f"the text is not UTF-8, and {cause}; "
        f"name it, as in --encoding {pages[0] if pages else 'cp1252'}, or save the file as UTF-8"
    )
    return Text(data.decode("ascii", errors="replace"), "ascii", certain=False, doubt=doubt)


def with_plain_spaces(document: str) -> str:
    """Outside the quotes of TOML or JSON. Text that was pasted from a page has other spaces."""
    if not _ODD_SPACE.search(document):
        return document
    return _QUOTED_OR_ODD.sub(lambda found: found[1] or " ", document)


def as_it_looks(text: str) -> str:
    """With plain spaces, digits and letters, and without the marks that cannot be seen."""
    if text.isascii():
        return text
    return unicodedata.normalize("NFKC", _INVISIBLE.sub("", text)).strip()


def _unmarked_utf16(data: bytes) -> str | None:
    """Digits and separators leave every other byte zero."""
    even, odd = data[0:4096:2].count(0), data[1:4096:2].count(0)
    if max(even, odd) <= len(data[:4096]) / 4 or min(even, odd) > max(even, odd) / 4:
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _decode_as(encoding: str, data: bytes, problems: Problems, cure: str) -> str:
    try:
        return data.decode(encoding).lstrip("\ufeff")
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, errors="replace").count("\n") + 1
        raise problems.stop(line, f"the encoding is not {encoding}; {cure}") from None
    except (LookupError, ValueError):
        cure = "use a name such as utf-8, cp1252, gbk or big5"
        raise InputError(f"--encoding {encoding}: unknown; {cure}") from None
