"""A finished run, as products read it."""

import contextlib
import functools
import json
import os
import tempfile
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import IO, Any, NamedTuple

import numpy as np

from hazmap.config.job import Job
from hazmap.config.load import LoadedJob, load_job
from hazmap.errors import InputError
from hazmap.measures import Imt, Probability, Status
from hazmap.pipeline.finished import finished_store, local_record, run_folder
from hazmap.pipeline.sites import Layout, layout_of
from hazmap.pipeline.store import Store
from hazmap.version import __version__

_DTYPES: dict[str, np.dtype] = {"maps": np.dtype(np.float32), "status": np.dtype(np.int8)}
_USUAL_IMTS, _USUAL_MAPS = ("PGA", "SA(0.2)", "SA(1.0)"), ("2% in 50", "10% in 50")


class MapKey(NamedTuple):
    imt: Imt
    probability: Probability

    @property
    def file_name(self) -> str:
        return f"{self.imt.file_name}_{self.probability.file_name}"

    @property
    def name(self) -> str:
        return f"{self.imt.name}, {self.probability.name} years"


def map_keys(job: Job) -> list[MapKey]:
    return [MapKey(imt, probability) for imt in job.measures for probability in job.probabilities]


def main_maps(job: Job) -> list[list[MapKey]]:
    return main_keys(map_keys(job))


def main_keys(keys: list[MapKey]) -> list[list[MapKey]]:
    """Up to three measures by two probabilities: the customary ones, as far as there are such."""

    def chosen(axis: int, usual: tuple[str, ...]) -> list[Any]:
        every = list(dict.fromkeys(key[axis] for key in keys))
        return sorted(sorted(every, key=lambda each: each.name not in usual)[: len(usual)], key=every.index)

    rows = ([MapKey(imt, each) for each in chosen(1, _USUAL_MAPS)] for imt in chosen(0, _USUAL_IMTS))
    return [[key for key in row if key in keys] for row in rows]


@dataclass
class Results:
    job: Job
    layout: Layout
    store: Store
    kept: dict[str, Any] = field(default_factory=dict)  # what a module keeps between its products

    def provenance(self) -> dict[str, str]:
        """What every product says of where it came from."""
        job = self.job
        notes = {
            "title": job.title,
            "source": f"hazmap {__version__}",
            "fingerprint": self.store.attrs["fingerprint"],
            "only": ", ".join(job.only),
            "limits": " ".join(job.model.limits),
        }
        return {key: value for key, value in notes.items() if value}

    def layer(self, name: str, key: MapKey) -> np.ndarray:
        """One map's `maps` or `status`, in the layout's shape, read from disk as it is used."""
        dtype, shape = _DTYPES[name], self.layout.shape
        index = self.job.imts.index(key.imt.name) * len(self.job.maps) + self.job.maps.index(
            key.probability.name
        )
        offset = index * int(np.prod(shape)) * dtype.itemsize
        return np.asarray(np.memmap(self._by_map[name], dtype, "r", offset, shape))

    @functools.cached_property
    def _by_map(self) -> dict[str, IO[bytes]]:
        """The store keeps a tile's maps together. One pass regroups them by map, in scratch files."""
        files: dict[str, IO[bytes]] = {}
        rows, row_cells = self.layout.shape[0], int(np.prod(self.layout.shape[1:]))
        for name, dtype in _DTYPES.items():
            file = files[name] = tempfile.TemporaryFile()  # noqa: SIM115
            for band in self.store.bands():
                block = self.store.read(name, (band,))
                for index, values in enumerate(block.reshape(-1, block.shape[-2] * block.shape[-1]).T):
                    file.seek((index * rows + band.start) * row_cells * dtype.itemsize)
                    file.write(values.tobytes())
            file.flush()
        return files

    def flagged(self) -> tuple[int, Counter[Status]]:
        """How many sites have any flagged map value, and how many have each flag."""
        sites, by_flag = 0, Counter[Status]()
        for status in self._status_by_site():
            sites += int((status > Status.OK).any(axis=1).sum())
            by_flag.update(
                {flag: int((status == flag).any(axis=1).sum()) for flag in Status if flag > Status.OK}
            )
        return sites, +by_flag

    def _status_by_site(self) -> Iterator[np.ndarray]:
        for band in self.store.bands():
            yield self.store.read("status", (band,)).reshape(-1, len(self.job.imts) * len(self.job.maps))

    def close(self) -> None:
        for file in vars(self).pop("_by_map", {}).values():
            file.close()


@contextlib.contextmanager
def opened(
    run: str | os.PathLike[str], changes: Mapping[str, Any] | None = None
) -> Iterator[tuple[Results, LoadedJob]]:
    """A finished run, and its job as it was then. With `changes` to its maps, only its curves may be read."""
    folder = run_folder(run)
    store = finished_store(folder)
    record, scratch = local_record(folder)
    with scratch or contextlib.nullcontext():
        loaded = load_job(record, overrides=changes)
        if json.loads(record.read_bytes()).get("fingerprint") != store.attrs["fingerprint"]:
            raise InputError(f"{folder}: its {record.name} is of another run than its store")
        with contextlib.closing(Results(loaded.job, layout_of(loaded.job.sites), store)) as results:
            yield results, loaded
