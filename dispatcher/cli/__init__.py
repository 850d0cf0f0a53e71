"""The `podwave` command. Commands import what they need when they run, to keep `--help` quick."""

import importlib
import pkgutil
import sys

import typer

from adapters.errors import AdapterError
from dispatcher.cli import commands
from dispatcher.cli.terminal import complain
from dispatcher.errors import PodwaveError

app = typer.Typer(
    help="A dispatcher for goods-to-person warehouses.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
for found in pkgutil.iter_modules(commands.__path__):
    app.add_typer(importlib.import_module(f"{commands.__name__}.{found.name}").app)


def main() -> None:
    try:
        app(prog_name="podwave")
    except (PodwaveError, AdapterError) as error:
        complain(str(error))
        sys.exit(error.exit_code)
