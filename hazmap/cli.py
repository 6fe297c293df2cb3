"""The command line. Each command imports what it needs, so that `--help` is instant."""

import atexit
import gc
import logging
import os
import shlex
import signal
import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from hazmap.errors import HazmapError, InputError, InputWarning
from hazmap.version import __version__

_INTERRUPTED = 130
_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)


def _overrides(context: Any, option: Any, settings: tuple[str, ...]) -> dict[str, str]:
    overrides: dict[str, str] = {}
    for setting in settings:
        key, equals, value = setting.partition("=")
        if not equals or not key.strip():
            raise click.BadParameter(f"write KEY=VALUE, as in sites.grid.spacing=0.05, not '{setting}'")
        overrides.pop(key.strip(), None)  # settings apply in the order given
        overrides[key.strip()] = value
    return overrides


def _options(*options: Callable[[Any], Any]) -> Callable[[Any], Any]:
    def apply(function: Any) -> Any:
        for option in reversed(options):
            function = option(function)
        return function

    return apply


_job_options = _options(
    click.argument("job"),
    click.option(
        "--sites", metavar="FILE", help="A table of lon, lat and perhaps name and vs30, as the sites."
    ),
    click.option("--only", metavar="NAME", multiple=True, help="Keep only this source or group. Repeatable."),
    click.option(
        "--set",
        "overrides",
        metavar="KEY=VALUE",
        multiple=True,
        callback=_overrides,
        help="Change one value, as in sites.grid.spacing=0.05. Repeatable.",
    ),
)
_output_options = _options(
    click.option("-o", "--output", metavar="DIR", required=True, help="The folder to write to."),
    click.option("--overwrite", is_flag=True, help="Replace different results that hazmap wrote there."),
    click.option("-q", "--quiet", is_flag=True, help="Show no progress."),
)
_worker_options = _options(
    click.option(
        "--workers", metavar="N", type=int, help="Use N threads here.  [default: one for each core]"
    ),
    click.option("--processes", is_flag=True, help="Make those workers a dask cluster of local processes."),
    click.option(
        "--scheduler", metavar="ADDRESS", help="Use a dask scheduler, by address or scheduler file."
    ),
    click.option(
        "--wait",
        "wait_s",
        metavar="SECONDS",
        type=click.FloatRange(min=0),
        help="How long to go without workers.  [default: 60, or 6 hours for SLURM]",
    ),
    click.option("--tls-ca-file", type=_FILE, help="The authority that signed the scheduler's certificate."),
    click.option("--tls-cert", type=_FILE, help="This client's certificate."),
    click.option("--tls-key", type=_FILE, help="This client's private key."),
)


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, prog_name="hazmap")
def commands() -> None:
    """Probabilistic seismic hazard maps from a YAML source model.

    \b
    Try:  hazmap run alaska-2007 -o alaska
    or:   hazmap init my-model

    Exit codes: 0 done, 1 a failed run, 2 bad input.
    """


@commands.command()
@_job_options
@_output_options
@_worker_options
def run(
    job: str,
    sites: str | None,
    only: tuple[str, ...],
    overrides: dict[str, str],
    output: str,
    overwrite: bool,
    quiet: bool,
    **where: Any,
) -> None:
    """Compute hazard curves and maps.

    JOB is a job file, a bundled job (alaska-2007, example), or an earlier run's run.json. DIR may be an
    object store's URL. The same command resumes a run that was cut short.
    """
    from hazmap.config.load import load_job

    loaded = load_job(job, sites, only, overrides)

    from hazmap.commands.run import RESUME_HINT, run_to_folder
    from hazmap.pipeline.folder import Folder
    from hazmap.pipeline.where import Where
    from hazmap.progress import Progress

    try:
        click.echo(
            run_to_folder(loaded, Folder(output), Where(**where), overwrite, Progress(not quiet)).summary
        )
    except KeyboardInterrupt:
        click.echo(f"\nInterrupted. {RESUME_HINT}", err=True)
        sys.exit(_INTERRUPTED)


@commands.command()
@_job_options
def check(job: str, **changes: Any) -> None:
    """Validate a job, and list its sources, rates and size."""
    from hazmap.commands.check import check

    click.echo(check(job, **changes))


@commands.command()
@click.argument("folder", metavar="DIR")
def init(folder: str) -> None:
    """Write a small commented job and model to edit."""
    from hazmap.commands.init import init

    job = init(folder)
    command = shlex.join(["hazmap", "run", str(job), "-o", str(job.parent / "out")])
    click.echo(f"Wrote {job}, and its model and sites beside it. Next:\n  {command}")


@commands.command()
@click.argument("recipe")
@_output_options
@click.option("--catalogs", metavar="DIR", help="Where the recipe's catalogs are.  [default: beside it]")
def catalog(recipe: str, output: str, overwrite: bool, quiet: bool, catalogs: str | None) -> None:
    """Turn earthquake catalogs into smoothed rate grids.

    RECIPE is a recipe file, or the bundled alaska-2007.
    """
    from hazmap.commands.catalog import catalog

    click.echo(catalog(recipe, output, catalogs=catalogs, overwrite=overwrite, progress=not quiet))


def _show_warning(message: Any, category: type[Warning], *place: Any, **more: Any) -> None:
    kind = "" if issubclass(category, InputWarning) else f"{category.__name__}: "
    click.echo(f"warning: {kind}{message}", err=True)


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # dask owns all parallelism
    gc.set_threshold(500_000)  # at the usual threshold, a fifth of a short run goes on looking for garbage
    atexit.register(gc.freeze)  # and more at exit
    warnings.showwarning = _show_warning
    # A batch system ends a job with SIGTERM. Treating it as Ctrl-C gives back the workers that it started.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    logging.disable(logging.CRITICAL)  # dask logs tracebacks for faults that hazmap survives or reports
    try:
        commands(prog_name="hazmap")
    except HazmapError as error:
        click.echo(f"error: {error}", err=True)
        sys.exit(2 if isinstance(error, InputError) else 1)
