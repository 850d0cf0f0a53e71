"""The `podwave` command. Commands import what they need when they run, to keep `--help` quick."""

import importlib
import sys
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from dispatcher.cli.terminal import complain, suit_any_locale
from dispatcher.errors import PodwaveError

# The modules of `commands`, under the headings of `--help`.
_COMMANDS = {
    "Get started": ["demo", "init", "importing", "check"],
    "Study a task file": ["replay", "plan", "studies"],
    "Run a site": ["serve", "submit", "status", "steer", "station", "pods", "stock", "export"],
    "Robots and integration": ["simulate", "vda5050", "conform", "schemas"],
}


def _bare_flags(params: list[Any]) -> list[Any]:
    """Typer shows `<bool>` after a flag, as if it took a value."""
    for param in params:
        if getattr(param, "is_bool_flag", False):
            param.metavar = ""
    return params


class _Group(TyperGroup):
    """The `podwave` command, whose help lists plain flags."""

    def get_params(self, ctx: Any) -> list[Any]:
        return _bare_flags(super().get_params(ctx))


class _Command(TyperCommand):
    """One of its commands, whose help does the same."""

    def get_params(self, ctx: Any) -> list[Any]:
        return _bare_flags(super().get_params(ctx))


app = typer.Typer(
    cls=_Group,
    help="A dispatcher for goods-to-person warehouses.",
    no_args_is_help=True,
    context_settings={"help_option_names": ["-h", "--help"]},
    pretty_exceptions_enable=False,
)
for heading, modules in _COMMANDS.items():
    for module in modules:
        commands = importlib.import_module(f"{__name__}.commands.{module}").app
        for command in commands.registered_commands:
            command.cls, command.rich_help_panel = _Command, heading
            app.registered_commands.append(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print("podwave", version("podwave"))
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


def main() -> None:
    """Run the command line, and tell a user's error in words."""
    suit_any_locale()
    try:
        app(prog_name="podwave")
    except PodwaveError as error:
        complain(str(error))
        sys.exit(error.exit_code)
