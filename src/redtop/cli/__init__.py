"""The `redtop` command. Each command imports its heavy libraries when it runs, to keep start-up short."""

from importlib import import_module
from typing import Annotated

import typer

from redtop import __version__
from redtop.errors import plain_messages

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)

# Scaffold: modules are registered as they arrive.
for _module, _names in {
    "workflow": ("demo", "init", "check", "run"), "download": ("download",), "grid": ("grid",), "site": ("site",),
    "calibrate": ("calibrate",), "sensitivity": ("sensitivity",),
    "outbreak": ("outbreak",), "fit": ("fit",), "wave": ("wave",), "budworm": ("budworm",),
}.items():  # fmt: skip
    try:
        for _name in _names:
            _extra = {"allow_extra_args": True, "ignore_unknown_options": True} if _name in ("run", "demo") else {}
            app.command(context_settings=_extra)(getattr(import_module(f"redtop.cli.{_module}"), _name))
    except (ImportError, AttributeError, SyntaxError):
        pass


def _print_version(asked: bool) -> None:
    if asked:
        print(f"redtop {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Maps of mountain pine beetle risk from daily temperatures."""


def main(arguments: list[str] | None = None) -> None:
    with plain_messages():
        app(arguments, prog_name="redtop")
