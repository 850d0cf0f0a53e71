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
        "Read a field from this column. The field xy holds both coordinates. "
        "A+B joins two columns.",
    ),
    _option(
        "ignore_columns",
        list[str] | None,
        "--ignore-column",
        "COLUMN",
        "Ignore this column, even if its heading looks like a task's field.",
    ),
    _option(
        "fill",
        list[str] | None,
        "--fill",
        "FIELD=VALUE",
        "Use this value where the field is empty.",
    ),
    _option(
        "number_rows",
        bool,
        "--number-rows",
        None,
        "Number the tasks by row, instead of reading their ids.",
    ),
    _option("skip_repeats", bool, "--skip-repeats", None, "Count a repeated row only once."),
    _option(
        "header",
        Answer | None,
        "--header",
        "ANSWER",
        "Whether the first row is a header: yes or no.",
    ),
    _option(
        "encoding",
        str | None,
        "--encoding",
        "NAME",
        "The text encoding, such as cp1252, gbk or big5.",
    ),
    _option(
        "delimiter",
        str | None,
        "--delimiter",
        "CHAR",
        "The character between columns, or the word tab.",
    ),
    _option(
        "decimal", DecimalMark | None, "--decimal", "MARK", "The decimal mark: point or comma."
    ),
    _option(
        "dates",
        DateForm | None,
        "--dates",
        "FORM",
        "How to read dates: day-first or month-first. "
        "For times that are plain numbers: spreadsheet, unix or seconds.",
    ),
    _option(
        "timezone",
        str | None,
        "--timezone",
        "ZONE",
        "The time zone of date-times that have no UTC offset.",
    ),
    _option(
        "sheet", str | None, "--sheet", "NAME", "The sheet to read, if the workbook has several."
    ),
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
