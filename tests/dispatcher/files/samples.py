"""A small site, and short ways to read a task file on it."""

import pytest

from dispatcher.errors import InputError
from dispatcher.files.reading import Reading
from dispatcher.files.site_file import build_site
from dispatcher.files.task_file import read_task_file


def site_with(*stations, overrides=()):
    placed = [{"id": name, "x": 5, "y": 2} for name in stations]
    robots = [{"id": "R1", "x": 10, "y": 20}, {"id": "R2", "x": 30, "y": 20}]
    return build_site({"name": "test", "stations": placed, "robots": robots}, overrides)


class Reader:
    def __init__(self, folder):
        self.path = folder / "tasks.csv"

    def file(self, content, site=None, **options):
        self.path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_task_file(self.path, site or site_with("S1"), Reading(**options))

    def rows(self, content, *fields, **options):
        """These fields of each order; a lone field is not put in a tuple."""
        orders = self.file(content, **options).recording.requests
        rows = [order.request.model_dump() | {"arrival": order.arrival} for order in orders]
        picked = [tuple(row.get(field) for field in fields) for row in rows]
        return picked if len(fields) > 1 else [value for (value,) in picked]

    def notes(self, content, **options):
        return self._short("\n".join(self.file(content, **options).notes))

    def refusal(self, content, **options):
        with pytest.raises(InputError) as caught:
            self.file(content, **options)
        return self._short(str(caught.value))

    def _short(self, message):
        return message.replace(str(self.path), "tasks.csv")
