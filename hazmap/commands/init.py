"""`hazmap init`."""

import os
from pathlib import Path

from hazmap.config import bundled
from hazmap.errors import InputError
from hazmap.files import atomically


def init(folder: str | os.PathLike[str]) -> Path:
    """Write a small commented job and model to edit, and return the job's path. Nothing is overwritten."""
    target = Path(folder).expanduser()
    examples = sorted((bundled.FOLDER / "example").iterdir())
    for example in examples:
        if os.path.lexists(target / example.name):
            raise InputError(f"{target / example.name} exists already. Choose another folder")
    try:
        for example in examples:
            with atomically(target / example.name) as draft:
                draft.write_bytes(example.read_bytes())
    except OSError as error:
        raise InputError(f"{target}: cannot write here: {error.strerror}") from None
    return target / "job.yaml"
