"""What a user can say about a task file. Light to import, since every command's help needs it."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

Answer = Literal["yes", "no"]
DateForm = Literal["day-first", "month-first", "spreadsheet", "unix", "seconds"]
DecimalMark = Literal["point", "comma"]


@dataclass(frozen=True, kw_only=True)
class Reading:
    """How to read a task file. What is left unset must be plain from the file itself."""

    orders: bool = False  # its rows are order lines
    stock: Path | None = None  # a table of the stock, which implies `orders`
    columns: Sequence[str] = ()  # each FIELD=COLUMN
    ignore_columns: Sequence[str] = ()
    fill: Sequence[str] = ()  # each FIELD=VALUE, for rows that give none
    number_rows: bool = False
    mark_rows: bool = False  # those numbers, so that a live site tells them from another file's
    skip_repeats: bool = False
    encoding: str | None = None
    delimiter: str | None = None
    decimal: DecimalMark | None = None
    dates: DateForm | None = None
    timezone: str | None = None
    sheet: str | None = None
    header: Answer | None = None

    @property
    def is_of_orders(self) -> bool:
        return self.orders or self.stock is not None
