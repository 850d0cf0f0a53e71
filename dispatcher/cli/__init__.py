"""The `podwave` command. Commands import what they need when they run, to keep `--help` quick."""

import importlib
import sys

import typer

from dispatcher.cli.terminal import complain, suit_any_locale
from dispatcher.errors import PodwaveError

# The modules of `commands`, under the headings of `--help`.
_COMMANDS = {
    "Get started": ["demo", "init", "check"],
    "Study an order stream": ["replay", "plan", "studies"],
    "Run a site": ["serve", "submit", "status", "steer", "export"],
    "Robots and integration": ["simulate", "vda5050", "conform", "schemas"],
}

app = typer.Typer(
    help="A dispatcher for goods-to-person warehouses.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
for heading, modules in _COMMANDS.items():
    for module in modules:
        for command in importlib.import_module(
            f"{__name__}.commands.{module}"
        ).app.registered_commands:
            command.rich_help_panel = heading
            app.registered_commands.append(command)


def main() -> None:
    suit_any_locale()
    try:
        app(prog_name="podwave")
    except PodwaveError as error:
        complain(str(error))
        sys.exit(error.exit_code)
