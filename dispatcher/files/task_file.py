"""Reads a task file."""

import csv
import sys
from pathlib import Path

from pydantic import ValidationError

from adapters.messages import explain
from dispatcher.files.problems import Problems
from dispatcher.files.reading import Reading
from dispatcher.files.text import decode_unicode, read_bytes
from dispatcher.orders import Order, Recording, Submit
from dispatcher.site import Site

__all__ = ["Reading", "read_tasks"]

_PLAIN = Reading()


def read_tasks(path: Path | str, site: Site, reading: Reading = _PLAIN) -> Recording:
    problems = Problems(str(path))
    data = sys.stdin.buffer.read() if str(path) == "-" else read_bytes(Path(path))
    rows = csv.DictReader(decode_unicode(data, problems).splitlines())
    orders = []
    for row in rows:
        fields = {name: value for name, value in row.items() if value}
        try:
            submit, arrival = Submit.model_validate(fields), float(fields.get("arrival", 0))
            site.task(submit, arrival)
            orders.append(Order(arrival, submit, str(rows.line_num)))
        except ValueError as error:
            told = explain(error) if isinstance(error, ValidationError) else str(error)
            problems.add(rows.line_num, told)
    problems.raise_if_any()
    return Recording(sorted(orders, key=lambda order: order.arrival))
