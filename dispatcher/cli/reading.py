"""The options that say how to read a task file, shared by every command that takes one."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any, TypeVar

import typer

from dispatcher.files.reading import Answer, DateForm, DecimalMark, Reading

__all__ = ["Reading", "with_reading_options"]

Result = TypeVar("Result")


def _option(field: str, kind: Any, flag: str, metavar: str | None, text: str) -> inspect.Parameter:
    option = typer.Option(flag, metavar=metavar, help=text, rich_help_panel="Reading the task file")
    return inspect.Parameter(
        field,
        inspect.Parameter.KEYWORD_ONLY,
        default=False if kind is bool else None,
        annotation=Annotated[kind, option],
    )


_OPTIONS = [
    _option(
        "columns",
        list[str] | None,
        "--column",
        "FIELD=COLUMN",
        "Take a field from the file's own column. xy is both coordinates; A+B joins two columns.",
    ),
    _option(
        "ignore_columns",
        list[str] | None,
        "--ignore-column",
        "COLUMN",
        "Leave out a column that only looks like a task's field.",
    ),
    _option("fill", list[str] | None, "--fill", "FIELD=VALUE", "A value for rows that give none."),
    _option("number_rows", bool, "--number-rows", None, "Name the tasks 1, 2, 3 by their rows."),
    _option("skip_repeats", bool, "--skip-repeats", None, "Count a repeated row only once."),
    _option("header", Answer | None, "--header", "ANSWER", "yes or no: whether it has one."),
    _option("encoding", str | None, "--encoding", "NAME", "Such as cp1252, gbk or big5."),
    _option("delimiter", str | None, "--delimiter", "CHAR", "One character, or tab."),
    _option("decimal", DecimalMark | None, "--decimal", "MARK", "point or comma."),
    _option(
        "dates",
        DateForm | None,
        "--dates",
        "FORM",
        "day-first or month-first; for bare numbers, spreadsheet, unix or seconds.",
    ),
    _option("timezone", str | None, "--timezone", "ZONE", "Of date-times that have no offset."),
    _option("sheet", str | None, "--sheet", "NAME", "Of a workbook that has several."),
]


def with_reading_options(command: Callable[..., Result]) -> Callable[..., Result]:
    """Offer the options above in place of a command's `reading: Reading`.

    Goes below `@app.command()`.
    """
    signature = inspect.signature(command, eval_str=True)
    own = [p for p in signature.parameters.values() if p.name != "reading"]

    @functools.wraps(command)
    def run(*args: Any, **given: Any) -> Result:
        chosen = {o.name: value for o in _OPTIONS if (value := given.pop(o.name, None))}
        return command(*args, **{"reading": Reading(**chosen)} | given)

    parameters = [*own, *_OPTIONS]
    run.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {p.name: p.annotation for p in parameters}
    return run
