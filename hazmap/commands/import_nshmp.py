"""`hazmap import nshmp`."""

import os
from pathlib import Path

from hazmap.config.load import load_job
from hazmap.errors import InputError
from hazmap.files import with_home
from hazmap.importers.nshmp.folders import read_model
from hazmap.pipeline.derived import DerivedFolder
from hazmap.pipeline.folder import Folder
from hazmap.pipeline.plan import make_plan
from hazmap.progress import Progress


def import_nshmp(
    folder: str | os.PathLike[str],
    output: str | os.PathLike[str],
    *,
    overwrite: bool = False,
    progress: bool = False,
) -> Path:
    """Convert the nshmp-haz XML model in `folder`, and return the path of the job written in `output`.

    What hazmap cannot represent is an `InputError`, and then nothing is written. `overwrite` replaces the
    import of another model, but never a file that hazmap did not write or that was edited since.
    """
    source, target, shown = with_home(folder), Folder(output), Progress(progress)
    if target.local is None:
        raise InputError(f"{target}: a job must be on a disk, not at a URL")
    derived = DerivedFolder(target, "import", {"nshmp": str(source.resolve())}, overwrite)
    derived.check(["job.yaml", "model.yaml"])
    imported = read_model(source, shown)
    with shown.phase("Checking"):
        imported.check(lambda job: make_plan(load_job(job)))
    derived.write(imported.writers("hazmap import nshmp"), shown)
    return Path(target.label.removeprefix("file://")) / "job.yaml"
