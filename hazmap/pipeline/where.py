"""The caller's choice of workers."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from dask.system import cpu_count

from hazmap.errors import InputError

MAX_WORKERS = 1024


@dataclass(frozen=True)
class Where:
    """Where tiles are computed. With nothing set: the job's cluster, or else a thread for each core."""

    workers: int | None = None
    processes: bool = False
    scheduler: Any = None  # an address, a scheduler file, a dask cluster or a Client
    wait_s: float | None = None
    tls_ca_file: Path | None = None
    tls_cert: Path | None = None
    tls_key: Path | None = None

    def __post_init__(self) -> None:
        if self.scheduler is not None and (self.workers is not None or self.processes):
            raise InputError("--scheduler brings its own workers, so it takes no --workers or --processes")
        if self.workers is not None and not 1 <= self.workers <= MAX_WORKERS:
            raise InputError(f"--workers must be from 1 to {MAX_WORKERS}, but is {self.workers}")
        if self.scheduler is None and (self.tls_ca_file or self.tls_cert or self.tls_key):
            raise InputError("the TLS options go with --scheduler")

    @property
    def local_workers(self) -> int:
        return self.workers or cpu_count()
