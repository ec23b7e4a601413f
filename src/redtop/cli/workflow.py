"""`redtop init`, `check`, `run` and `demo`"""

import fcntl
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from redtop.errors import RedtopError

ConfigFile = Annotated[Path, typer.Argument(help="The configuration.")]
Profile = Annotated[str, typer.Option(help="default, slurm, or the folder of a Snakemake profile of your own.")]


def project_folder() -> Path:
    """Where the Snakefile is: inside an installed package, or at the top of a checkout."""
    package = Path(__file__).parents[1]
    return package / "project" if (package / "project").is_dir() else package.parents[1]


def init(
    config: ConfigFile = Path("redtop.yaml"),
    example: Annotated[str, typer.Option(help="What to start from: template, study, observed or demo.")] = "template",
) -> None:
    """Write a commented configuration to start from."""
    from redtop.export.text import write_text

    examples = {path.stem: path for path in sorted((project_folder() / "config").glob("*.yaml"))}
    if example not in examples:
        raise RedtopError(f"--example: there is no {example!r}. Choose from {', '.join(examples)}.")
    if config.exists():
        raise RedtopError(f"{config}: exists already. Choose another name, or delete it first.")
    write_text(examples[example].read_text(encoding="utf-8"), config)
    print(f"Wrote {config}. Edit it, then: redtop check {config}")


def check(config: ConfigFile) -> None:
    """Show what the inputs hold, and what would stop a run."""
    from redtop.config import load_config
    from redtop.steps.check import findings

    for line in findings(load_config(config)):
        print(line)
    print("Nothing was found that would stop the run.")


def run(config: ConfigFile, context: typer.Context, workflow_profile: Profile = "default") -> None:
    """Run the workflow. Further options go to Snakemake, such as --cores 4 or --dry-run."""
    from redtop.config import load_config
    from redtop.export.text import write_text

    given = load_config(config)
    with _only_run(Path(given.output)) as locks:
        # Snakemake gets the checked settings, since its own reader knows neither encodings nor limits.
        checked = Path(given.output, "logs", "configuration.json")
        write_text(given.model_dump_json(exclude_unset=True, indent=2), checked)
        profiles = project_folder() / "workflow" / "profiles"
        profile = str(profiles / workflow_profile) if workflow_profile in ("default", "slurm") else workflow_profile
        command = [sys.executable, "-m", "snakemake", *context.args, "--workflow-profile", profile]
        command += ["--snakefile", str(project_folder() / "Snakefile"), "--configfile", str(checked)]
        done = subprocess.run([*command, "--nolock"] if locks else command, pass_fds=locks)
    if done.returncode:
        raise typer.Exit(done.returncode)
    if (report := Path(given.output, "report.html")).exists():
        print(f"The report is {report.resolve()}")


def demo(context: typer.Context, workflow_profile: Profile = "default") -> None:
    """Run the workflow on real terrain with synthetic weather, into ./redtop-demo. Options go to Snakemake."""
    run(project_folder() / "config" / "demo.yaml", context, workflow_profile)


@contextmanager
def _only_run(output: Path) -> Iterator[list[int]]:
    """Lock the output folder, and yield the descriptor that holds the lock, if the file system has locks.

    Snakemake's own lock outlives a kill and must be removed by hand. This one ends with the process.
    """
    output.mkdir(parents=True, exist_ok=True)
    with (output / ".lock").open("w") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            locks = [file.fileno()]
        except BlockingIOError:
            raise RedtopError(
                f"{output}: another run is writing there. Wait for it, or choose another `output`."
            ) from None
        except OSError:
            locks = []
        yield locks
