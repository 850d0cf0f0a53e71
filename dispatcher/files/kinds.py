"""Names what a file is, once a reader has failed on it."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from dispatcher.errors import InputError


class Expected(NamedTuple):
    """The kinds of file that a reader takes, and what to tell someone who gave another."""

    kinds: tuple[str, ...]
    cure: str


_WORKBOOK, _JSON, _GRID, _TOML = "a workbook", "JSON", "a grid map", "a site file"
_CSV = "a table of text"
OPENTCS, NAV2 = "an openTCS plant model", "a Nav2 route graph"
RMF_BUILDING, RMF_GRAPH = "an Open-RMF building file", "an Open-RMF navigation graph"

# The floors that `podwave import` reads, each with what such a file has somewhere.
_FLOORS = {
    OPENTCS: (rb"<model\s", rb"<point\s"),
    NAV2: (rb'"features"', rb'"startid"'),
    RMF_BUILDING: (rb'\blevels"?:', rb'\bvertices"?:', rb'\b(graph_idx|measurements|walls)"?:'),
    RMF_GRAPH: (rb'\blevels"?:', rb'\bvertices"?:', rb'\blanes"?:'),
}

TABLE = Expected(
    (_WORKBOOK, _JSON, _CSV),
    "tables are read from CSV, TSV, xlsx, xlsb, xls, ods, JSON and JSON Lines",
)
MAP = Expected((_JSON, _GRID), "a map is a MovingAI grid (text) or a VDMA LIF layout (JSON)")
SITE_FILE = Expected((_TOML,), "a site file is TOML, as `podwave init` writes it, and comes first")
FOREIGN_FLOOR = Expected(
    (*_FLOORS, "XML", "YAML", _JSON, _GRID),
    "podwave imports openTCS plant models, Open-RMF navigation graphs and building files, "
    "and Nav2 route graphs",
)

# The first that matches the start of a file names it.
_SIGNATURES = {
    "a PGM, PBM or PPM image": rb"P[1-6]\s+(#[^\n]*\n\s*)*\d+\s+\d+\s",
    "a PNG image": rb"\x89PNG",
    "a JPEG image": rb"\xff\xd8\xff",
    "a GIF image": rb"GIF8[79]a",
    "a BMP image": rb"BM....\0\0\0\0",
    "a TIFF image": rb"II\*\0|MM\0\*",
    "a WebP image": rb"RIFF....WEBP",
    "a PDF document": rb"%PDF-",
    "an RTF document": rb"\{\\rtf",
    "a Word document": rb"PK\x03\x04.*(word/document|opendocument\.text)",
    "an Apple Numbers document": rb"PK\x03\x04.*Index/Document\.iwa",
    "a zip archive": rb"PK\x03\x04.{26}[\w ./-]*\.(csv|tsv|txt|json|xls|ods|map|toml|pgm)",
    _WORKBOOK: rb"PK\x03\x04|\xd0\xcf\x11\xe0",
    "a gzip archive": rb"\x1f\x8b",
    "a compressed archive": rb"BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd",
    "a tar archive": rb".{257}ustar[\0 ]",
    "a Parquet file": rb"PAR1\x15",
    "an Arrow file": rb"ARROW1\0",
    "an SQLite database": rb"SQLite format 3\0",
    "an Access database": rb"....Standard (Jet|ACE) DB",
    "a DWG drawing": rb"AC10\d\d\0",
    "a DXF drawing": rb"\s*(999\s[^\n]*\n?[^\n]*\n\s*)?0\s+SECTION\s|AutoCAD Binary DXF",
    "an SVG drawing": rb"\s*(<[?!][^>]*>\s*)*<svg\b",
    "an HTML page": rb"(?i)\s*(<[?!][^>]*>\s*)*<(html|head|body|table|meta)\b",
    "XML": rb"\s*(<\?xml|<!--|<[\w:]+(\s[^<>]*)?>\s*<)",
    "an EDI message": rb"UNA:\+|UNB\+UNO|ISA\*\d\d\*",
    _JSON: rb'\s*(\{\s*"|\[\s*\{\s*")',
    _GRID: rb"type octile\s",
    _TOML: rb"(\s*#[^\n]*\n)*\s*(\[+[\w.]+\]+\s+)?(?!sep=)[\w.]+ *= *[\"'\[{\d]",
    "a ROS map's YAML": rb"(.*\n)?image: .*\nresolution: ",
    "YAML": rb"(\s*#[^\n]*\n)*\s*(---\s+)?(\w+:( [^\n,;\t]*)?\s+)?(- +\w+: |\w+:\s+- )",
    _CSV: rb"[^\n=#]*([,;\t])[^\n=]*\n[^\n=]*\1",
}


@contextmanager
def naming_other_kinds(data: bytes, name: str, expected: Expected) -> Iterator[None]:
    """Replaces a reader's complaint, if the file is of a kind that it does not read."""
    try:
        yield
    except (InputError, ValueError):
        if (kind := _kind_of(data)) is None or kind in expected.kinds:
            raise
        step = "unpack it" if "archive" in kind else "convert it, or name another file"
        if kind in _FLOORS:
            step = "convert it with `podwave import FILE FOLDER`"
        raise InputError(f"{name}: this is {kind}, but {expected.cure}; {step}") from None


def _kind_of(data: bytes) -> str | None:
    text = data[: 2**24].removeprefix(b"\xef\xbb\xbf")
    if text.startswith((b"\xff\xfe", b"\xfe\xff")):
        text = text.decode("utf-16", errors="replace").encode()
    floors = (kind for kind, forms in _FLOORS.items() if all(re.search(f, text) for f in forms))
    kinds = (kind for kind, form in _SIGNATURES.items() if re.match(form, text[:8192], re.DOTALL))
    return next(floors, None) or next(kinds, None)
