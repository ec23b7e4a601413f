"""The `redtop` command. Each command imports its heavy libraries when it runs, to keep start-up short."""

from typing import Annotated

import typer

from redtop import __version__
from redtop.cli import budworm, calibrate, download, fit, grid, outbreak, sensitivity, site, wave, workflow
from redtop.errors import plain_messages

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)

_PASS_ON = {"allow_extra_args": True, "ignore_unknown_options": True}
app.command(rich_help_panel="Maps", context_settings=_PASS_ON)(workflow.demo)
app.command(rich_help_panel="Maps")(workflow.init)
app.command(rich_help_panel="Maps")(workflow.check)
app.command(rich_help_panel="Maps", context_settings=_PASS_ON)(workflow.run)
app.command(rich_help_panel="Maps")(download.download)
app.command(rich_help_panel="Maps", cls=grid.ManyFiles)(grid.grid)
app.command(rich_help_panel="One place")(site.site)
app.command(rich_help_panel="One place")(calibrate.calibrate)
app.command(rich_help_panel="One place")(sensitivity.sensitivity)
app.command(rich_help_panel="Outbreaks")(outbreak.outbreak)
app.command(rich_help_panel="Outbreaks")(fit.fit)
app.command(rich_help_panel="Outbreaks")(wave.wave)
app.command(rich_help_panel="Outbreaks")(budworm.budworm)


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
