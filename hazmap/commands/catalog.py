"""`hazmap catalog`: earthquake catalogs to rate grids."""

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path

from hazmap.config.recipe import TABLE_NAMES, LoadedRecipe, Recipe, load_recipe
from hazmap.errors import InputError
from hazmap.files import sha256
from hazmap.pipeline.derived import DerivedFolder
from hazmap.pipeline.folder import Folder
from hazmap.products.catalog import charts, maps, tables
from hazmap.products.catalog.summary import CatalogSummary, summary_of
from hazmap.progress import Progress
from hazmap.seismicity.grid_files import write_grid
from hazmap.seismicity.layers import LayerRates
from hazmap.seismicity.study import Study, follow
from hazmap.tables import LIMIT_MB

_EPICENTRES = "figures/epicentres.png"


def catalog(
    recipe: str | os.PathLike[str],
    output: str | os.PathLike[str],
    *,
    catalogs: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    progress: bool = False,
) -> CatalogSummary:
    """Follow a recipe. Write each rate grid as `output/NAME.csv`, with the declustered catalog and figures.

    `recipe` is a path or a bundled name. `catalogs` is the folder that holds its catalog files, by default
    the recipe's own. `overwrite` replaces different results that hazmap wrote, and never any other file.
    `progress` names each stage on standard error.
    """
    loaded, shown = load_recipe(recipe, catalogs), Progress(progress)
    inputs = _inputs(loaded)
    models = {layer.name: sha256(layer.skip.file) for layer in loaded.recipe.grids if layer.skip}
    folder = DerivedFolder(Folder(output), "catalog", {"inputs": inputs, "skips": models}, overwrite)
    folder.check(_names(loaded.recipe))
    study = follow(loaded, shown)
    writers = _writers(study, inputs)
    folder.write(writers, shown)
    return summary_of(study, os.fspath(output), list(writers))


def _inputs(loaded: LoadedRecipe) -> dict[str, str]:
    files = {"recipe": loaded.path} | {f"catalog {each.name}": each.file for each in loaded.recipe.catalogs}
    for file in files.values():
        if file.stat().st_size > LIMIT_MB * 10**6:  # before the wait for its digest
            raise InputError(
                f"{file}: larger than the limit of {LIMIT_MB} MB. Split it into several catalogs"
            )
    return {label: f"{file.name} sha256 {sha256(file)}" for label, file in files.items()}


def _pages(stem: str, count: int) -> dict[str, range]:
    """The files that so many panels take, and the panels of each."""
    return {
        f"figures/{stem}{f'-{page + 1}' if page else ''}.png": range(count)[
            start : start + charts.MOST_PANELS
        ]
        for page, start in enumerate(range(0, count, charts.MOST_PANELS))
    }


def _frequency_pages(recipe: Recipe) -> dict[str, range]:
    return _pages("magnitude-frequency", len(recipe.grids) + len(recipe.zones))


def _history_pages(recipe: Recipe) -> dict[str, range]:
    return _pages("magnitude-time", len(recipe.completeness.tables))


def _grid_names(name: str) -> tuple[str, str]:
    return f"{name}.csv", f"figures/rates-{name}.png"


def _names(recipe: Recipe) -> list[str]:
    names = [name for layer in recipe.grids for name in _grid_names(layer.name)]
    names += [f"{name}.csv" for name in TABLE_NAMES]
    return [*names, *_frequency_pages(recipe), *_history_pages(recipe), _EPICENTRES]


def _writers(study: Study, inputs: dict[str, str]) -> dict[str, Callable[[Path], None]]:
    writers: dict[str, Callable[[Path], None]] = {}
    figures: dict[str, Callable[[Path], None]] = {}
    basemap = maps.basemap_of(study.cells)
    for grid in study.grids:
        table, figure = _grid_names(grid.layer.name)
        writers[table] = partial(
            write_grid, cells=study.cells, rates=grid.rates, notes=_notes(study, grid, inputs)
        )
        figures[figure] = partial(maps.write_rate_map, study=study, grid=grid, basemap=basemap)
    writers["declustered.csv"] = partial(tables.write_events, study=study, mainshocks_only=True)
    writers["clusters.csv"] = partial(tables.write_events, study=study, mainshocks_only=False)
    writers["counts.csv"] = partial(tables.write_counts, study=study)
    writers["fits.csv"] = partial(tables.write_fits, study=study)
    for name, panels in _frequency_pages(study.recipe).items():
        fits = study.fits[panels.start : panels.stop]
        writers[name] = partial(charts.write_frequencies, title=study.recipe.title, fits=fits)
    for name, panels in _history_pages(study.recipe).items():
        writers[name] = partial(charts.write_history, study=study, tables=panels)
    writers[_EPICENTRES] = partial(maps.write_epicentres, study=study)
    return writers | figures


def _notes(study: Study, grid: LayerRates, inputs: dict[str, str]) -> dict[str, object]:
    layer, estimate = grid.layer, grid.fit.estimate
    notes: dict[str, object] = {
        "title": f"{study.recipe.title}, {layer.top_km:g} to {layer.bottom_km:g} km deep",
        "meaning": "a cell has 10^(a_cumulative - b M) events a year of magnitude M or more",
        "b": grid.b,
        **({"b_sigma": f"{estimate.sigma:.3f}"} if estimate and layer.b is None else {}),
        "spacing": study.cells.spacing_deg,
        "events": grid.fit.counts.total,
        **inputs,
    }
    if layer.skip:
        notes["skips"] = f"{' and '.join(layer.skip.sources)} of {layer.skip.file.name}"
    return notes
