"""Writing what is made from finished runs, under the same rules as a run's own files."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hazmap.errors import HazmapError, InputError
from hazmap.pipeline.folder import Folder
from hazmap.pipeline.lock import locked
from hazmap.pipeline.ownership import digest, edited, json_object, refuse_in_the_way, remove_unedited
from hazmap.progress import Progress
from hazmap.version import __version__

FORMAT_VERSION = 1


@dataclass(frozen=True)
class DerivedFolder:
    """`<kind>.json` holds the request, and lists the files: without digests until all are written."""

    folder: Folder
    kind: str
    request: dict[str, Any]
    overwrite: bool

    @property
    def record_name(self) -> str:
        return f"{self.kind}.json"

    def check(self, names: Sequence[str]) -> list[str]:
        """Refuse a folder that has anything in the way. Returns the files of an earlier result."""
        with self.folder.errors_as(InputError):
            record = json_object(self.folder.read(self.record_name))
            is_ours = record.get("format") == f"hazmap-{self.kind}"
            earlier = list(record["files"]) if is_ours else []
            if record.get("finished") and record.get("request") != self.request and not self.overwrite:
                raise InputError(
                    f"{self.folder} holds a different {self.kind}. "
                    "Use another folder, or replace it with --overwrite"
                )
            owned = set(earlier) - edited(self.folder, names, self.record_name)
            refuse_in_the_way(
                self.folder, [*names, self.record_name], owned | ({self.record_name} if is_ours else set())
            )
        return earlier

    def write(self, writers: Mapping[str, Callable[[Path], None]], progress: Progress) -> None:
        with self.folder.errors_as(HazmapError), locked(self.folder, progress):
            remove_unedited(self.folder, self.check(list(writers)), self.record_name)
            self._record(dict.fromkeys(writers), finished=False)
            with progress.phase("Writing", len(writers), "files") as advance:
                for name, write in writers.items():
                    with self.folder.writing(name) as draft:
                        write(draft)
                    advance(1)
            self._record({name: digest(self.folder, name) for name in writers}, finished=True)

    def _record(self, files: Mapping[str, str | None], finished: bool) -> None:
        head = {
            "format": f"hazmap-{self.kind}",
            "format_version": FORMAT_VERSION,
            "hazmap_version": __version__,
        }
        record = head | {"finished": finished, "request": self.request, "files": files}
        with self.folder.writing(self.record_name) as draft:
            draft.write_text(json.dumps(record, indent=2) + "\n")
