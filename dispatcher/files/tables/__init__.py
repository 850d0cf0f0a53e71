"""CSV, workbooks and JSON, each brought to one form: a header and rows of text."""

import re
from collections.abc import Collection, Set

from dispatcher.files.problems import Problems
from dispatcher.files.reading import Reading
from dispatcher.files.tables.delimited import read_delimited
from dispatcher.files.tables.header import Clues
from dispatcher.files.tables.json_objects import is_json, read_json
from dispatcher.files.tables.table import Exact, Table, Valueless, column_key
from dispatcher.files.tables.workbook import is_workbook, read_workbook
from dispatcher.files.text import decode

__all__ = ["Exact", "Table", "Valueless", "column_key", "read_table"]


def read_table(
    data: bytes,
    reading: Reading,
    columns: Collection[str],
    names: Set[str],
    problems: Problems,
) -> Table:
    """The content decides the format, as names mislead and standard input has none.

    The `columns` to expect show which row is the header; they and `names` also show the encoding.
    """
    counted = {column for column in columns if re.match(r"#\d", column)}
    keys = frozenset(column_key(column) for column in columns if column not in counted)
    clues = Clues(keys, names, bool(counted), reading.header == "yes" if reading.header else None)
    if is_workbook(data):
        return read_workbook(data, reading.sheet, clues, problems)
    text = decode(data, problems, reading.encoding, [*columns, *names])
    if not text.content.strip():
        raise problems.stop(None, "the file is empty; it needs a header and rows")
    if is_json(text.content):
        if text.doubt and "\ufffd\\" in text.content:  # half a character would pass for an escape
            raise problems.stop(None, text.doubt)
        table = read_json(text.content, keys, problems)
    else:
        table = read_delimited(text.content, reading.delimiter, clues, problems)
    if not (text.certain or text.doubt):
        problems.note(None, f"read as {text.encoding}; if that is wrong, use --encoding")
    return table._replace(form=f"{table.form}, {text.encoding}", doubt=text.doubt)
