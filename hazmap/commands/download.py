"""`hazmap download`: a catalog from ComCat, or from another FDSN event service."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

from hazmap.config.document import Document, placed
from hazmap.config.download import Download
from hazmap.config.yaml_reader import Place
from hazmap.errors import HazmapError, InputError, warn
from hazmap.pipeline.derived import DerivedFolder
from hazmap.pipeline.folder import Folder
from hazmap.pipeline.lock import locked
from hazmap.progress import Progress
from hazmap.seismicity.event_service import clear_cache, fetch_catalog
from hazmap.tables import as_text, write_table
from hazmap.version import __version__

_FILE_NAME, _CACHE_NAME = "earthquakes.csv", "pages"
_EDGES = ("west", "east", "south", "north")
_NEGATIVE = re.compile(r"-[\d.]+([eE][-+]?\d+)?")


def download(
    output: str | os.PathLike[str],
    *,
    box: Sequence[float | str],
    first_year: int,
    last_year: int,
    min_magnitude: float,
    service: str | None = None,
    overwrite: bool = False,
    progress: bool = False,
) -> Path:
    """Fetch the events of whole years as `output/earthquakes.csv`, and return that path.

    `box` is west, east, south and north, and may cross 180. `service` is the address of an FDSN event
    service, by default ComCat's. Pages are cached in `output`, so a second call fetches only what is
    missing. `overwrite` fetches everything afresh, and replaces a different download.
    """
    if isinstance(box, str) or len(box) != len(_EDGES):
        raise InputError(f"the box takes four numbers: {', '.join(_EDGES)}")
    asked = {
        "box": dict(zip(_EDGES, box, strict=True)),
        "first_year": first_year,
        "last_year": last_year,
        "min_magnitude": min_magnitude,
    } | ({} if service is None else {"service": service})
    place = Place("download", Path.cwd())
    request = Document(placed(asked, place), place).validate(Download)
    folder, shown = Folder(output), Progress(progress)
    if folder.local is None:
        raise InputError(f"{folder}: a download needs a folder on a disk, for its cache")
    derived = DerivedFolder(folder, "download", request.model_dump(), overwrite)
    derived.check([_FILE_NAME])
    if request.is_still_open:
        warn(f"{last_year} is not over. A recipe's select.last_year must be a whole year, or the rates fall.")
    with folder.errors_as(HazmapError), locked(folder, shown):
        if overwrite:
            clear_cache(folder.local / _CACHE_NAME)
        headings, rows = fetch_catalog(request, folder.local / _CACHE_NAME, shown)
    notes = {"made by": f"hazmap download {__version__}", "service": request.service, "events": len(rows)}
    cells = ([cell if _NEGATIVE.fullmatch(cell) else as_text(cell) for cell in row] for row in rows)
    derived.write(
        {_FILE_NAME: lambda path: write_table(path, list(map(as_text, headings)), cells, notes)}, shown
    )
    return folder.local / _FILE_NAME
