"""A table that a user names on the command line, with the problems that it turns out to have."""

import sys
from collections.abc import Collection
from contextlib import AbstractContextManager
from pathlib import Path

from dispatcher.files.kinds import TABLE, naming_other_kinds
from dispatcher.files.problems import Problems
from dispatcher.files.reading import Reading
from dispatcher.files.tables import column_key, read_table
from dispatcher.files.text import TASK_FILE_MEGABYTES, read_at_most, read_bytes
from dispatcher.site import Site


class Source:
    """A file, or standard input for `-`. The `expected` headings show which row is its header."""

    def __init__(
        self, path: Path | str, site: Site, reading: Reading, expected: Collection[str]
    ) -> None:
        self.path = None if str(path) == "-" else Path(path)
        self.problems = Problems(str(path) if self.path else "standard input")
        if self.path:
            self._data = read_bytes(self.path, TASK_FILE_MEGABYTES)
        else:
            self._data = read_at_most(TASK_FILE_MEGABYTES, sys.stdin.buffer, "standard input")
        with self.naming_other_kinds():
            names = {*site.stations, *site.places}
            self.table = read_table(self._data, reading, expected, names, self.problems)

    def naming_other_kinds(self) -> AbstractContextManager[None]:
        return naming_other_kinds(self._data, self.problems.source, TABLE)

    def has(self, heading: str) -> bool:
        """Whether it has this column, or all that `A+B` joins."""
        keys = {*map(column_key, self.table.header)}
        return column_key(heading) in keys or {*map(column_key, heading.split("+"))} <= keys
