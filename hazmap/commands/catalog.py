"""`hazmap catalog`: earthquake catalogs to rate grids."""

import os
import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np

from hazmap.config.recipe import Layer, LoadedRecipe, load_recipe
from hazmap.errors import HazmapError, warn
from hazmap.files import sha256
from hazmap.seismicity.cells import Cells
from hazmap.seismicity.completeness import is_complete
from hazmap.seismicity.convert import converted
from hazmap.seismicity.corridors import without_corridor_aftershocks
from hazmap.seismicity.events import Events, in_time_order
from hazmap.seismicity.gardner_knopoff import mainshocks
from hazmap.seismicity.grid_files import require_writable, write_grid
from hazmap.seismicity.layers import LayerRates, in_layer, layer_rates
from hazmap.seismicity.merge import merged
from hazmap.seismicity.read import Reading, read_catalog
from hazmap.seismicity.skip import skipped_cells
from hazmap.seismicity.summary import QUOTED_MAGNITUDE, CatalogSummary, Step, WrittenGrid


def catalog(
    recipe: str | os.PathLike[str],
    output: str | os.PathLike[str],
    *,
    catalogs: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    progress: bool = False,
) -> CatalogSummary:
    """Follow a recipe, and write each of its rate grids as `output/NAME.csv`.

    `recipe` is a path or a bundled name. `catalogs` is the folder that holds its catalog files, by default
    the recipe's own. `overwrite` replaces grids that hazmap wrote before, and never any other file.
    `progress` names each stage on standard error.
    """

    def announce(stage: str) -> None:
        if progress:
            print(stage, file=sys.stderr, flush=True)

    loaded = load_recipe(recipe, catalogs)
    layers, cells = loaded.recipe.grids, Cells.of(loaded.recipe.cells)
    paths = [Path(output).expanduser() / f"{layer.name}.csv" for layer in layers]
    masks = []
    for index, (layer, path) in enumerate(zip(layers, paths, strict=True)):
        require_writable(path, overwrite)
        with loaded.document.blame("grids", index, "skip"):
            masks.append(skipped_cells(layer.skip, cells))

    records, readings = _read(loaded, announce)
    announce("Merging and declustering")
    events, steps, converted_count = _countable(records, loaded, cells)
    grids = []
    for index, (layer, skipped) in enumerate(zip(layers, masks, strict=True)):
        announce(f"Smoothing {layer.name}")
        with loaded.document.blame("grids", index):
            grids.append(layer_rates(events, layer, loaded.recipe, cells, skipped))
    written = [_write(*each, cells, loaded) for each in zip(paths, layers, grids, strict=True)]
    return CatalogSummary(readings, steps, converted_count, tuple(written))


def _read(loaded: LoadedRecipe, announce: Callable[[str], None]) -> tuple[Events, tuple[Reading, ...]]:
    select, results = loaded.recipe.select, []
    for rank, source in enumerate(loaded.recipe.catalogs):
        announce(f"Reading {source.name}")
        with loaded.document.blame("catalogs", rank):
            results.append(read_catalog(source, select, rank))
    parts, readings = zip(*results, strict=True)
    records = in_time_order(parts)
    first_year, last_year = records.year[[0, -1]]
    ends = [
        (("select", "last_year"), last_year < select.last_year, f"end in {last_year}"),
        (
            ("completeness", "steps", 0),
            first_year > loaded.recipe.completeness.steps[0].since,
            f"start in {first_year}",
        ),
    ]
    for at, falls_short, fact in ends:
        if falls_short:
            message = f"the catalogs {fact}. Years that they do not cover count as quiet, and lower the rates"
            warn(loaded.document.describe(at, message))
    return records, readings


def _countable(events: Events, loaded: LoadedRecipe, cells: Cells) -> tuple[Events, tuple[Step, ...], int]:
    """The events that rates are counted from, the steps to them, and how many magnitudes were converted."""
    recipe, steps = loaded.recipe, []

    def keep(remaining: Events, reason: str) -> Events:
        steps.append(Step(reason, len(events) - len(remaining), len(remaining)))
        return remaining

    if recipe.merge:
        events = keep(merged(events, recipe.merge), "duplicates")
    with loaded.document.blame("convert"):
        events, converted_count = converted(events, recipe.convert)
    if recipe.corridors:
        with loaded.document.blame("corridors"):
            events = keep(without_corridor_aftershocks(events, recipe.corridors), "aftershocks in corridors")
    if recipe.decluster:
        events = keep(mainshocks(events, recipe.decluster.foreshock_fraction), "Gardner-Knopoff clusters")
    events = keep(events[is_complete(events, recipe.completeness)], "below completeness")
    events = keep(events[cells.locate(events.lon, events.lat)[2]], "outside the cells")
    in_any_layer = np.any([in_layer(events, layer) for layer in recipe.grids], axis=0)
    events = keep(events[in_any_layer], "at no grid's depth")
    return events, tuple(steps), converted_count


def _write(path: Path, layer: Layer, grid: LayerRates, cells: Cells, loaded: LoadedRecipe) -> WrittenGrid:
    inputs = [loaded.path, *(source.file for source in loaded.recipe.catalogs)]
    labels = ["recipe", *(f"catalog {source.name}" for source in loaded.recipe.catalogs)]
    notes: dict[str, object] = {
        "title": f"{loaded.recipe.title}, {layer.top_km:g} to {layer.bottom_km:g} km deep",
        "meaning": "a cell has 10^(a_cumulative - b M) events a year of magnitude M or more",
        "b": layer.b,
        "spacing": cells.spacing_deg,
        "events": grid.events_used,
        **{label: f"{file.name} sha256 {sha256(file)}" for label, file in zip(labels, inputs, strict=True)},
    }
    if layer.skip:
        notes["skips"] = f"{' and '.join(layer.skip.sources)} of {layer.skip.file.name}"
    try:
        write_grid(path, cells, grid.rates, notes)
    except OSError as error:
        raise HazmapError(f"{path}: cannot be written: {error.strerror}") from None
    scale = 10 ** (-layer.b * QUOTED_MAGNITUDE)
    rates_per_year = float(grid.rates.sum()) * scale, grid.from_floors * scale
    return WrittenGrid(
        path, grid.events_used, grid.events_skipped, int(np.count_nonzero(grid.rates)), *rates_per_year
    )
