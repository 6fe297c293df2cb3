"""The command line. Each command imports what it needs, so that `--help` is instant."""

import atexit
import gc
import io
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


_set_option = click.option(
    "--set",
    "overrides",
    metavar="KEY=VALUE",
    multiple=True,
    callback=_overrides,
    help="Change one value, by its dotted key. Repeatable.",
)
_map_option = click.option(
    "--map", "maps", metavar="MAP", multiple=True, help='A probability, as in "2% in 50". Repeatable.'
)
_overwrite_option = click.option(
    "--overwrite", is_flag=True, help="Replace different results that hazmap wrote there."
)
_job_options = _options(
    click.argument("job"),
    click.option(
        "--sites", metavar="FILE", help="A table of lon, lat and perhaps name and vs30, as the sites."
    ),
    click.option("--only", metavar="NAME", multiple=True, help="Keep only this source or group. Repeatable."),
    _set_option,
)
_output_options = _options(
    click.option("-o", "--output", metavar="DIR", required=True, help="The folder to write to."),
    _overwrite_option,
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

    Exit codes: 0 done, 1 a failed run or a comparison over its limit, 2 bad input.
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

    from hazmap.commands.run import run_to_folder
    from hazmap.pipeline.folder import Folder
    from hazmap.pipeline.where import Where
    from hazmap.products.run_folder import RESUME_HINT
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
@click.option("-o", "--output", metavar="DIR", help="Write the sources there, as a GeoPackage and a figure.")
@_overwrite_option
def check(job: str, **changes: Any) -> None:
    """Validate a job, and list its sources, rates and size."""
    from hazmap.commands.check import check

    click.echo(check(job, **changes, progress=True))


@commands.command()
@click.argument("folder", metavar="DIR")
def init(folder: str) -> None:
    """Write a small commented job and model to edit."""
    from hazmap.commands.init import init

    job = init(folder)
    command = shlex.join(["hazmap", "run", str(job), "-o", str(job.parent / "out")])
    click.echo(f"Wrote {job}, and its model and sites beside it. Next:\n  {command}")


@commands.command()
@click.argument("run")
@click.option("--at", metavar="LON,LAT", multiple=True, help="A place. Repeatable.")
@click.option("--sites", metavar="FILE", help="A table of places, with lon and lat.")
@_map_option
@click.option(
    "-o", "--output", metavar="DIR", help="Write maps.csv and curves.csv there, and print no values."
)
@_overwrite_option
def query(
    run: str,
    at: tuple[str, ...],
    sites: str | None,
    maps: tuple[str, ...],
    output: str | None,
    overwrite: bool,
) -> None:
    """Give a finished run's spectra and curves at some places, at any probability."""
    from hazmap.commands.query import ask
    from hazmap.products.query import answer_text

    found = ask(run, output, [place.split(",") for place in at] or None, sites, maps, overwrite)
    if output is None:
        click.echo(answer_text(found, with_curves=sites is None))
    else:
        away = f"at most {found.offset_km.max():.1f} km from the places asked for"
        click.echo(f"Wrote maps.csv and curves.csv in {output}. They are for the run's own sites, {away}.")


@commands.command()
@click.argument("run")
@_map_option
@_set_option
@_output_options
def redraw(quiet: bool, **arguments: Any) -> None:
    """Make other maps or figures from a finished run's curves, computing none again."""
    from hazmap.commands.redraw import redraw_to_folder
    from hazmap.progress import Progress

    click.echo(redraw_to_folder(**arguments, progress=Progress(not quiet)).summary)


@commands.command()
@click.argument("a")
@click.argument("b")
@_output_options
@click.option("--explain", is_flag=True, help="Split each change among its causes. Both sides must be runs.")
@click.option("--fail-above", metavar="PERCENT", type=float, help="Exit with 1 if any value changed by more.")
@click.option(
    "--ignore-below",
    "ignore_below_g",
    metavar="G",
    default=0.0,
    help="Give no percentage where both values are less.",
)
@click.option("--imt", "imts", metavar="IMT", multiple=True, help="A measure, as in PGA. Repeatable.")
@_map_option
@click.option("--units-a", metavar="UNITS", help="g, %g, m/s2 or cm/s2, if A is a file that does not say.")
@click.option("--units-b", metavar="UNITS", help="The same for B.")
@click.option("--towns", metavar="FILE", help="A table of name, lon and lat.  [default: the runs' own]")
@click.option("--workers", metavar="N", type=int, help="Threads for --explain.  [default: one for each core]")
def compare(
    a: str,
    b: str,
    output: str,
    overwrite: bool,
    quiet: bool,
    fail_above: float | None,
    workers: int | None,
    **options: Any,
) -> None:
    """Show how the maps changed from A to B, and why.

    Each is a finished run, a GeoTIFF, a `lon lat value` text grid or a table of sites. --imt and --map
    choose among the maps, or name the one in a file that does not say.
    """
    if fail_above is not None and not fail_above >= 0:
        raise InputError(f"--fail-above must be 0 or more, but is {fail_above}")

    from hazmap.commands.compare import Options, compared
    from hazmap.comparison.words import text_of, verdict
    from hazmap.products.summary import files_text
    from hazmap.progress import Progress

    with compared(a, b, output, Options(**options), workers, overwrite, Progress(not quiet)) as (
        comparison,
        names,
    ):
        click.echo("\n".join([text_of(comparison), "", *files_text(output, names)]))
        if fail_above is not None:
            passed, sentence = verdict(comparison, fail_above)
            click.echo(sentence)
            sys.exit(0 if passed else 1)


@commands.command()
@click.argument("recipe")
@_output_options
@click.option("--catalogs", metavar="DIR", help="Where the recipe's catalogs are.  [default: beside it]")
def catalog(recipe: str, output: str, overwrite: bool, quiet: bool, catalogs: str | None) -> None:
    """Turn earthquake catalogs into rate grids, b-values and a declustered catalog.

    RECIPE is a recipe file, or the bundled alaska-2007.
    """
    from hazmap.commands.catalog import catalog

    click.echo(catalog(recipe, output, catalogs=catalogs, overwrite=overwrite, progress=not quiet))


@commands.command()
@click.option("--box", metavar="W,E,S,N", required=True, help="Its edges in degrees. It may cross 180.")
@click.option("--first-year", metavar="YEAR", type=int, required=True, help="From the start of this year.")
@click.option("--last-year", metavar="YEAR", type=int, required=True, help="To the end of this year.")
@click.option("--min-magnitude", metavar="M", type=float, required=True, help="As the catalog lists it.")
@click.option("--service", metavar="URL", help="An FDSN event service.  [default: the USGS's ComCat]")
@_output_options
def download(box: str, quiet: bool, **arguments: Any) -> None:
    """Fetch an earthquake catalog, as DIR/earthquakes.csv.

    The same command resumes a download that was cut short. --overwrite fetches it afresh.
    """
    from hazmap.commands.download import download

    click.echo(f"Wrote {download(box=box.split(','), progress=not quiet, **arguments)}")


@commands.group(name="import")
def import_model() -> None:
    """Convert another program's model to a job."""


@import_model.command()
@click.argument("folder")
@_output_options
def nshmp(folder: str, output: str, overwrite: bool, quiet: bool) -> None:
    """Convert a USGS nshmp-haz XML model. FOLDER holds its config.json."""
    from hazmap.commands.import_nshmp import import_nshmp

    job = import_nshmp(folder, output, overwrite=overwrite, progress=not quiet)
    click.echo(f"Wrote {job}, and its model beside it. Next:\n  {shlex.join(['hazmap', 'check', str(job)])}")


def _show_warning(message: Any, category: type[Warning], *place: Any, **more: Any) -> None:
    if issubclass(category, DeprecationWarning):  # between libraries, and nothing that a user can mend
        return
    kind = "" if issubclass(category, InputWarning) else f"{category.__name__}: "
    click.echo(f"warning: {kind}{message}", err=True)


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # dask owns all parallelism
    gc.set_threshold(500_000)  # at the usual threshold, a fifth of a short run goes on looking for garbage
    atexit.register(gc.freeze)  # and more at exit
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name that the terminal cannot show is no error
    warnings.showwarning = _show_warning
    # A batch system ends a job with SIGTERM. Treating it as Ctrl-C gives back the workers that it started.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    logging.disable(logging.CRITICAL)  # dask logs tracebacks for faults that hazmap survives or reports
    try:
        commands(prog_name="hazmap")
    except HazmapError as error:
        click.echo(f"error: {error}", err=True)
        sys.exit(2 if isinstance(error, InputError) else 1)
