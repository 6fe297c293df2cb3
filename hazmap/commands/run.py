"""`hazmap run`."""

import contextlib
import os
import time
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import zarr.storage

from hazmap.config.load import JobLike, LoadedJob, load_job
from hazmap.errors import HazmapError, InputError
from hazmap.pipeline.fill import unfinished_tiles, workers_for
from hazmap.pipeline.folder import Folder
from hazmap.pipeline.lock import locked
from hazmap.pipeline.ownership import RECORD_NAME, copy_inputs, digest, holds_run, start_afresh
from hazmap.pipeline.plan import Plan, make_plan, size_in_words, stored_bytes
from hazmap.pipeline.store import STORE_NAME, Store
from hazmap.pipeline.where import Where
from hazmap.products.record import write_record
from hazmap.products.registry import products_of
from hazmap.products.results import Results
from hazmap.products.summary import summary
from hazmap.progress import Progress

if TYPE_CHECKING:
    import xarray

RESUME_HINT = "Finished tiles are kept: run the same command again to go on."
_MEMORY_BYTES = 4e9


def run(
    job: JobLike,
    output: str | os.PathLike[str] | None = None,
    *,
    sites: str | os.PathLike[str] | None = None,
    only: str | Sequence[str] = (),
    overrides: Mapping[str, Any] | None = None,
    workers: int | None = None,
    processes: bool = False,
    scheduler: Any = None,
    wait_s: float | None = None,
    overwrite: bool = False,
    progress: bool = False,
) -> "xarray.Dataset":
    """Compute a job's hazard curves and maps.

    Args:
        job: A job file, a folder with a `job.yaml`, a bundled job's name, a `run.json`, or a mapping.
        output: The folder or URL for the store and the products. Without one, nothing is written.
        sites: A table of sites, in place of the job's own.
        only: The sources and groups to keep, by name.
        overrides: Values by dotted key, as in `{"sites.grid.spacing": 0.05}`. Text is read as YAML.
        workers: How many threads or processes to use on this machine. The default is one for each core.
        processes: Use a dask cluster of local processes, and not threads.
        scheduler: A dask `Client` or cluster, a scheduler's address, or a scheduler file.
        wait_s: How long a scheduler may be without workers.
        overwrite: Replace a different run in `output`. The same run is always resumed.
        progress: Show progress on standard error.

    Returns:
        `curves` (..., imt, level) as annual rates of exceedance, and `maps` in g with their `status`
        (..., imt, map). The leading dimensions are `lat` and `lon` for a grid, and `site` for a list.

    Raises:
        InputError: Before any long work, if the input is refused.
        HazmapError: If the run cannot finish.
    """
    where, shown = Where(workers, processes, scheduler, wait_s), Progress(progress)
    loaded = load_job(job, sites, only, overrides)
    if output is None:
        return run_in_memory(make_plan(loaded), where, shown).dataset()
    return run_to_folder(loaded, Folder(output), where, overwrite, shown).store.dataset()


def run_in_memory(plan: Plan, where: Where, progress: Progress) -> Store:
    if (size := stored_bytes(plan.job, plan.cells)) > _MEMORY_BYTES:
        raise InputError(
            f"the results take {size_in_words(size)}, too much to hold in memory: give an output folder"
        )
    with workers_for(plan, where, progress) as fill:
        store = Store.create(zarr.storage.MemoryStore(), plan, [])
        fill(store, None, list(range(len(plan.tiling))))
    store.finish()
    return store


class Outcome(NamedTuple):
    store: Store
    summary: str


def run_to_folder(
    loaded: LoadedJob, folder: Folder, where: Where, overwrite: bool, progress: Progress
) -> Outcome:
    start = time.perf_counter()
    with progress.phase("Reading the model"):
        plan = make_plan(loaded)
    names = [
        *products_of(plan.job),
        *dict.fromkeys(file.copy_name for file in plan.identity.inputs),
        RECORD_NAME,
    ]
    with folder.errors_as(InputError):
        holds_run(folder, plan, names, overwrite)  # a refusal leaves not even a lock behind
    with folder.errors_as(HazmapError, RESUME_HINT), locked(folder, progress):
        store, computed = _filled_store(plan, folder, names, where, overwrite, progress)
        with contextlib.closing(Results(plan.job, plan.layout, store)) as results:
            _export(plan, results, folder, names, progress)
            text = summary(results, str(folder), [STORE_NAME, *names], computed, time.perf_counter() - start)
    return Outcome(store, text)


def _filled_store(
    plan: Plan, folder: Folder, names: list[str], where: Where, overwrite: bool, progress: Progress
) -> tuple[Store, int]:
    """An earlier run is replaced only once the workers for the new one have answered."""
    store = Store(folder.zarr_store(STORE_NAME))
    resuming = holds_run(folder, plan, names, overwrite)
    tiles = unfinished_tiles(store, where, progress) if resuming else list(range(len(plan.tiling)))
    with workers_for(plan, where, progress) if tiles else contextlib.nullcontext() as fill:
        store = store if resuming else start_afresh(folder, plan, names)
        store.own(names)
        copy_inputs(folder, plan)
        if fill is not None:
            try:
                fill(store, folder.address, tiles)
            except HazmapError as error:
                raise HazmapError(f"{error}. {RESUME_HINT}") from None
    store.finish()
    return store, sum(map(plan.tiling.cells, tiles))


def _export(plan: Plan, results: Results, folder: Folder, names: list[str], progress: Progress) -> None:
    """Write the products that the folder lacks. The record comes last, and vouches for the rest."""
    missing = {name: write for name, write in products_of(plan.job).items() if not folder.exists(name)}
    if missing:
        with progress.phase("Writing", len(missing), "files") as advance:
            for name, write in missing.items():
                with folder.writing(name) as draft:
                    write(results, draft)
                advance(1)
    if not folder.exists(RECORD_NAME):
        digests = {name: digest(folder, name) for name in names if name != RECORD_NAME}
        with folder.writing(RECORD_NAME) as draft:
            write_record(plan, progress.seconds, digests, draft)
