"""Writing to a terminal. Users' text is never read as markup or as control codes."""

import codecs
import io
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, redirect_stdout
from io import StringIO

from rich.console import Console

out = Console(markup=False, emoji=False, highlight=False)
err = Console(markup=False, emoji=False, highlight=False, stderr=True)


def suit_any_locale() -> None:
    """Call it first of all, as it may start the program again."""
    if codecs.lookup(sys.getfilesystemencoding()).name == "ascii":
        # Only Python's UTF-8 mode gives such a locale arguments and file names with accents.
        os.execv(sys.executable, [sys.executable, "-X", "utf8", *sys.orig_argv[1:]])
    if isinstance(sys.stdout, io.TextIOWrapper):
        # JSON and CSV are UTF-8 wherever they are made. A terminal gets what it can show.
        encoding = sys.stdout.encoding if sys.stdout.isatty() else "utf-8"
        sys.stdout.reconfigure(encoding=encoding, errors="backslashreplace")


def plain(text: str) -> str:
    """Spell out the characters that a terminal would act on."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def warn(lines: Iterable[str]) -> None:
    """Write lines that deserve a look to standard error."""
    for line in lines:
        err.print(plain(line), style="yellow", soft_wrap=True)


def complain(message: str) -> None:
    lines = "\n".join(plain(line) for line in message.split("\n"))
    err.print("error: ", style="bold red", end="")
    err.print(lines, soft_wrap=True)


def counted(number: int, noun: str) -> str:
    """A number with its noun, as in "2 tasks"."""
    return f"{number:,} {noun}{'s' * (number != 1)}"


def duration(seconds: float) -> str:
    """Seconds in the unit that suits them."""
    if abs(seconds) < 600:
        return f"{seconds:.1f} s"
    minutes, rest = divmod(round(seconds), 60)
    hours, minutes = divmod(minutes, 60)
    return f"{hours} h {minutes:02} min" if hours else f"{minutes} min {rest:02} s"


@contextmanager
def progress_bar(title: str, total: float) -> Iterator[Callable[[float], None]]:
    """Yields a function to call with the amount done. Shows only on a terminal."""
    from rich.progress import Progress

    with Progress(console=err, transient=True, disable=not err.is_terminal) as progress:
        bar = progress.add_task(title, total=total)
        yield lambda done: progress.update(bar, completed=done)


def print_table_text(write: Callable[[], None]) -> None:
    """A pipe gets exactly the CSV that this prints, and a terminal its control codes spelt out."""
    if not sys.stdout.isatty():
        write()
        return
    with redirect_stdout(StringIO()) as written:
        write()
    print("\n".join(map(plain, written.getvalue().split("\r\n"))), end="")
