"""A recipe, followed from its catalogs to its grids and fits. Nothing is written here."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hazmap.arrays import Bools
from hazmap.config.recipe import LoadedRecipe, Recipe
from hazmap.errors import warn
from hazmap.progress import Progress
from hazmap.seismicity.cells import Cells
from hazmap.seismicity.clusters import Clusters, clusters_of
from hazmap.seismicity.completeness import is_complete
from hazmap.seismicity.convert import converted
from hazmap.seismicity.coverage import refuse_misplaced, shortfalls
from hazmap.seismicity.events import Events, in_time_order
from hazmap.seismicity.fits import Fit, at_depth, fitted
from hazmap.seismicity.layers import LayerRates, layer_rates
from hazmap.seismicity.merge import merged
from hazmap.seismicity.read import Reading, read_catalog
from hazmap.seismicity.regions import in_region
from hazmap.seismicity.skip import skipped_cells
from hazmap.seismicity.weichert import counts_of
from hazmap.sources.lines import clean_ring


class Step(NamedTuple):
    reason: str
    dropped: int
    kept: int


@dataclass(frozen=True)
class Study:
    recipe: Recipe
    cells: Cells
    readings: tuple[Reading, ...]
    steps: tuple[Step, ...]
    converted: int  # how many magnitudes were
    events: Events  # one record of each earthquake, in time order and in Mw
    clusters: Clusters
    complete: Bools
    grids: tuple[LayerRates, ...]
    zones: tuple[Fit, ...]

    @property
    def fits(self) -> list[Fit]:
        return [*(grid.fit for grid in self.grids), *self.zones]


def follow(loaded: LoadedRecipe, progress: Progress) -> Study:
    recipe, document, cells = loaded.recipe, loaded.document, Cells.of(loaded.recipe.cells)
    masks = _checked_shapes(loaded, cells)
    records, readings = _read(loaded, cells, progress)
    with progress.phase("Merging and declustering"):
        events = merged(records, recipe.merge) if recipe.merge else records
        with document.blame("convert"):
            events, converted_count = converted(events, recipe.convert)
        with document.blame():
            clusters = clusters_of(events, recipe)
    for at, message in shortfalls(records, events[clusters.is_mainshock], recipe):
        warn(document.describe(at, message))

    complete = is_complete(events, recipe.completeness)
    tests = {"aftershocks in corridors": ~clusters.in_corridor} if recipe.corridors else {}
    tests |= {"Gardner-Knopoff clusters": clusters.is_mainshock} if recipe.decluster else {}
    tests["below completeness"] = complete
    tests["outside the cells"] = cells.locate(events.lon, events.lat)[2]
    tests["at no grid's depth"] = np.any([at_depth(events, layer) for layer in recipe.grids], axis=0)
    steps = [Step("duplicates", len(records) - len(events), len(events))] if recipe.merge else []
    kept = np.ones(len(events), dtype=bool)
    for reason, passes in tests.items():
        steps.append(Step(reason, int((kept & ~passes).sum()), int((kept & passes).sum())))
        kept &= passes

    grids = []
    for index, (layer, skipped) in enumerate(zip(recipe.grids, masks, strict=True)):
        with document.blame("grids", index):
            grids.append(layer_rates(events[kept], layer, recipe, cells, skipped, progress))
    zones = _zone_fits(events[clusters.is_mainshock & complete], recipe)
    for key, fits in (("grids", [grid.fit for grid in grids]), ("zones", zones)):
        for index, fit in enumerate(fits):
            if fit.doubt:
                warn(document.describe((key, index), fit.doubt))
    return Study(
        recipe,
        cells,
        readings,
        tuple(steps),
        converted_count,
        events,
        clusters,
        complete,
        tuple(grids),
        zones,
    )


def _checked_shapes(loaded: LoadedRecipe, cells: Cells) -> list[Bools]:
    """Refuse any bad outline before a catalog is read. Returns each grid's skipped cells."""
    recipe, masks = loaded.recipe, []
    for at, regions in (
        (("completeness", "regions"), recipe.completeness.regions),
        (("zones",), recipe.zones),
    ):
        for index, region in enumerate(regions):
            if region.outline:
                with loaded.document.blame(*at, index):
                    clean_ring(region.outline, "outline")
    for index, layer in enumerate(recipe.grids):
        with loaded.document.blame("grids", index, "skip"):
            masks.append(skipped_cells(layer.skip, cells))
    return masks


def _read(loaded: LoadedRecipe, cells: Cells, progress: Progress) -> tuple[Events, tuple[Reading, ...]]:
    parts, readings = [], []
    for rank, source in enumerate(loaded.recipe.catalogs):
        with progress.phase(f"Reading {source.name}"), loaded.document.blame("catalogs", rank):
            events, reading = read_catalog(source, loaded.recipe.select, rank)
            refuse_misplaced(events, cells)
        parts.append(events)
        readings.append(reading)
    return in_time_order(parts), tuple(readings)


def _zone_fits(events: Events, recipe: Recipe) -> tuple[Fit, ...]:
    fits = []
    for zone in recipe.zones:
        inside = events[in_region(zone, events.lon, events.lat) & at_depth(events, zone)]
        counts = counts_of(inside, recipe.completeness, recipe.select.last_year)
        fits.append(fitted(zone.name, "zone", counts, zone.b))
    return tuple(fits)
