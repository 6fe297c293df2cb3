"""`hazmap compare`."""

import contextlib
import dataclasses
import math
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from hazmap.comparison import outputs
from hazmap.comparison.comparison import Comparison
from hazmap.comparison.explanation import Explanation
from hazmap.comparison.inputs import open_side, shared_maps
from hazmap.comparison.overlap import overlap_of
from hazmap.comparison.side import Units
from hazmap.config.figures import read_towns
from hazmap.config.load import as_list
from hazmap.errors import HazmapError, InputError
from hazmap.pipeline.derived import DerivedFolder
from hazmap.pipeline.folder import Folder
from hazmap.pipeline.sites import SiteList
from hazmap.pipeline.where import Where
from hazmap.products.cartography.overlays import overlays_of
from hazmap.progress import Progress

if TYPE_CHECKING:
    import xarray

PathLike = str | os.PathLike[str]


def compare(
    a: PathLike,
    b: PathLike,
    output: PathLike | None = None,
    *,
    explain: bool = False,
    imts: str | Sequence[str] = (),
    maps: str | Sequence[str] = (),
    units_a: str | None = None,
    units_b: str | None = None,
    towns: PathLike | None = None,
    ignore_below_g: float = 0.0,
    workers: int | None = None,
    overwrite: bool = False,
    progress: bool = False,
) -> "xarray.Dataset":
    """How the maps changed from `a` to `b`.

    Args:
        a, b: Each a finished run, a GeoTIFF, a `lon lat value` text grid, or a table of sites.
        output: The folder for the tables, rasters, figures and page. Without one, nothing is written.
        explain: Split each change among its causes. Both sides must be runs.
        imts, maps: Compare only these. For a file that does not say which map it holds, name it.
        units_a, units_b: `g`, `%g`, `m/s2` or `cm/s2`, for a file that does not state them.
        towns: A table of `name`, `lon` and `lat`, in place of the runs' own towns.
        ignore_below_g: Give no percentage where both values are less than this.
        workers: Threads for `explain`. The default is one for each core.
        overwrite: Replace a different comparison in `output`.
        progress: Show progress on standard error.

    Returns:
        `a`, `b` and `difference` in g and `change_percent`, as (..., imt, map); with `explain`, the `parts`
        of the difference by `cause`. The attribute `largest_change_percent` is what `--fail-above` tests.
    """
    options = Options(explain, as_list(imts), as_list(maps), units_a, units_b, towns, ignore_below_g)
    with compared(a, b, output, options, workers, overwrite, Progress(progress)) as (comparison, _):
        return outputs.dataset(comparison)


@dataclasses.dataclass(frozen=True)
class Options:
    explain: bool
    imts: Sequence[str]
    maps: Sequence[str]
    units_a: str | None
    units_b: str | None
    towns: PathLike | None
    ignore_below_g: float


@contextlib.contextmanager
def compared(
    a: PathLike,
    b: PathLike,
    output: PathLike | None,
    options: Options,
    workers: int | None,
    overwrite: bool,
    progress: Progress,
) -> Iterator[tuple[Comparison, list[str]]]:
    """With the names of the files that were written."""
    threads, units = (
        Where(workers).local_workers,
        (Units(options.units_a, "--units-a"), Units(options.units_b, "--units-b")),
    )
    if not 0 <= options.ignore_below_g < math.inf:
        raise InputError(f"--ignore-below must be 0 g or more, but is {options.ignore_below_g}")
    with contextlib.ExitStack() as stack:
        with progress.phase("Reading both sides"):
            sides = open_side(a, units[0], stack), open_side(b, units[1], stack)
            (keys, notes), overlap = shared_maps(*sides, options.imts, options.maps), overlap_of(*sides)
            comparison = Comparison(*sides, keys, overlap, overlap.notes + notes, options.ignore_below_g)
            comparison.refuse_nonsense(units)
            overlays = overlays_of(*comparison.jobs)
            if options.towns is not None:
                overlays = dataclasses.replace(overlays, towns=read_towns(Path(options.towns)))
            if options.explain:
                explanation = stack.enter_context(contextlib.closing(Explanation(*sides, overlap, keys)))
                comparison.explanation = explanation.parts
        towns = comparison if isinstance(overlap.layout, SiteList) else None
        if towns is None and overlays.towns.names:
            towns = comparison.at(SiteList(*overlays.towns, np.full(len(overlays.towns.names), np.nan)))
        writers = {} if output is None else outputs.writers(comparison, towns, overlays)
        request: dict[str, Any] = {
            "a": sides[0].fingerprint,
            "b": sides[1].fingerprint,
            "maps": [key.name for key in keys],
        }
        request |= {"units": [options.units_a, options.units_b], "ignore_below_g": options.ignore_below_g}
        folder = None if output is None else DerivedFolder(Folder(output), "comparison", request, overwrite)
        if folder:
            folder.check(list(writers))
        if options.explain:
            try:
                explanation.compute(~np.isnan(comparison.change(keys[0]).difference_g), threads, progress)
            except OSError as error:
                raise HazmapError(
                    f"the scratch file for --explain: {error.strerror}. TMPDIR sets its folder"
                ) from None
        if folder:
            folder.write(writers, progress)
        yield comparison, list(writers)
