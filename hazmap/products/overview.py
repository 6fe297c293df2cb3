"""`maps.png`: the main maps of a run on one sheet."""

import textwrap
from pathlib import Path

import numpy as np
from matplotlib import colormaps, colors
from matplotlib.figure import Figure

from hazmap import geo
from hazmap.config.job import Job
from hazmap.pipeline.grid import SiteGrid
from hazmap.products.results import MapKey, Results

_USUAL_IMTS, _USUAL_MAPS = ("PGA", "SA(0.2)", "SA(1.0)"), ("2% in 50", "10% in 50")
_CLASSES_G = (0.01, 0.02, 0.04, 0.06, 0.1, 0.15, 0.2, 0.3, 0.4, 0.6, 0.8, 1.2, 1.6, 2.4)
_MOST_PIXELS = 1200


def main_maps(job: Job) -> list[list[MapKey]]:
    """Up to three measures by two probabilities: the customary ones, as far as the job has them."""

    def chosen(names: list[str], usual: tuple[str, ...]) -> list[int]:
        return sorted(sorted(range(len(names)), key=lambda i: names[i] not in usual)[: len(usual)])

    rows, columns = chosen(job.imts, _USUAL_IMTS), chosen(job.maps, _USUAL_MAPS)
    return [[MapKey(job.measures[row], job.probabilities[column]) for column in columns] for row in rows]


def write_overview(results: Results, path: Path) -> None:
    grid, keys = results.layout, main_maps(results.job)
    assert isinstance(grid, SiteGrid)
    half, stride = grid.spacing / 2, max(grid.shape) // _MOST_PIXELS + 1
    extent = grid.x[0] - half, grid.x[-1] + half, grid.y[0] - half, grid.y[-1] + half
    stretch = 1 / max(np.cos(np.radians(grid.y.mean())), 0.1)
    figure = Figure(figsize=(5.5 * len(keys[0]) + 1.2, 4 * len(keys) + 1), layout="constrained")
    panels = figure.subplots(len(keys), len(keys[0]), squeeze=False)
    palette = colormaps["magma_r"]
    classes = colors.BoundaryNorm(_CLASSES_G, palette.N, extend="both")
    for key, panel in zip((key for row in keys for key in row), panels.flat, strict=True):
        values = results.layer("maps", key)[::stride, ::stride]
        image = panel.imshow(values, palette, classes, aspect=stretch, origin="lower", extent=extent)
        panel.set_title(key.name)
        panel.xaxis.set_major_formatter(lambda lon, _: f"{geo.wrap(lon):g}\N{DEGREE SIGN}")
        panel.yaxis.set_major_formatter(lambda lat, _: f"{lat:g}\N{DEGREE SIGN}")
    figure.colorbar(image, ax=panels, ticks=_CLASSES_G, format="%g", label="g", shrink=0.6)
    figure.suptitle(textwrap.fill(results.job.title, 90), parse_math=False)
    if limits := " ".join(results.job.model.limits):
        figure.supxlabel(textwrap.fill(limits, 80 * len(keys[0])), fontsize=8, parse_math=False)
    figure.savefig(path, format="png", dpi=110)
