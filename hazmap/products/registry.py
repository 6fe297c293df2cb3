"""Which products a run has. A product's module is imported only when it is written."""

import importlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from hazmap.config.figures import view_file_name
from hazmap.config.job import Job
from hazmap.products.results import Results, main_maps, map_keys

Writer = Callable[[Results, Path], None]


def products_of(job: Job) -> dict[str, Writer]:
    """By the name of the file in the run's folder."""
    if job.sites.grid is None:
        return {
            "maps.csv": _writer("site_tables", "write_maps"),
            "curves.csv": _writer("site_tables", "write_curves"),
            "report.html": _writer("report", "write_report"),
        }
    return {
        "maps.nc": _writer("netcdf", "write_maps"),
        **{f"maps/{key.file_name}.tif": _writer("geotiff", "write_map", key) for key in map_keys(job)},
        "maps.png": _writer("overview", "write_overview"),
        **{
            f"figures/{key.file_name}.png": _writer("overview", "write_map", key)
            for row in main_maps(job)
            for key in row
        },
        **{
            f"figures/{view_file_name(name)}.png": _writer("overview", "write_view", name)
            for name in job.figures.views
        },
        "contours.gpkg": _writer("contours", "write_contours"),
        "report.html": _writer("report", "write_report"),
    }


def _writer(module: str, function: str, *first: Any) -> Writer:
    def write(results: Results, path: Path) -> None:
        getattr(importlib.import_module(f"hazmap.products.{module}"), function)(*first, results, path)

    return write
