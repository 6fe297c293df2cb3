"""`hazmap.open`."""

import os
from typing import TYPE_CHECKING

from hazmap.pipeline.finished import finished_store, run_folder

if TYPE_CHECKING:
    import xarray


def open(run: str | os.PathLike[str]) -> "xarray.Dataset":
    """A finished run's curves, maps and status, as `hazmap.run` returns them."""
    return finished_store(run_folder(run)).dataset()
