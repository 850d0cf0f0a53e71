"""The options that say how to read a task file, shared by every command that takes one."""

import functools
import inspect
from collections.abc import Callable, Sequence
from typing import Annotated, Any, TypeVar

import typer

from dispatcher.files.reading import Reading

__all__ = ["Reading", "with_reading_options"]

Result = TypeVar("Result")

_PANEL = "Reading the task file"
_HELP = {
    "--orders": "The rows are order lines, for which podwave chooses the pods and stations.",
    "--stock FILE": "A table of the stock, with the columns pod or place, sku and units. "
    "It implies --orders.",
    "--column FIELD=COLUMN": "Read a field from this column. The field xy holds both coordinates. "
    "A+B joins two columns.",
    "--ignore-column COLUMN": "Ignore this column, even if its heading looks like a task's field.",
    "--fill FIELD=VALUE": "Use this value where the field is empty.",
    "--number-rows": "Number the tasks by row, instead of reading their ids.",
    "--skip-repeats": "Count a repeated row only once.",
    "--header ANSWER": "Whether the first row is a header: yes or no.",
    "--encoding NAME": "The text encoding, such as cp1252, gbk or big5.",
    "--delimiter CHAR": "The character between columns, or the word tab.",
    "--decimal MARK": "The decimal mark: point or comma.",
    "--dates FORM": "How to read dates: day-first or month-first. "
    "For times that are plain numbers: spreadsheet, unix or seconds.",
    "--timezone ZONE": "The time zone of date-times that have no UTC offset.",
    "--sheet NAME": "The sheet to read, if the workbook has several.",
}


def _option(usage: str, text: str) -> inspect.Parameter:
    """It has the name and the type of its field in `Reading`."""
    flag, _, metavar = usage.partition(" ")
    name = flag.removeprefix("--").replace("-", "_").replace("column", "columns")
    kind = Reading.__annotations__[name]
    option = typer.Option(flag, metavar=metavar or None, help=text, rich_help_panel=_PANEL)
    return inspect.Parameter(
        name,
        inspect.Parameter.KEYWORD_ONLY,
        default=False if kind is bool else None,
        annotation=Annotated[list[str] | None if kind == Sequence[str] else kind, option],
    )


_OPTIONS = [_option(*pair) for pair in _HELP.items()]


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
