"""What one tile costs the client and the scheduler, which is what limits a large cluster."""

import tempfile
import time

from hazmap.config.load import load_job
from hazmap.pipeline.fill import workers_for
from hazmap.pipeline.folder import Folder
from hazmap.pipeline.ownership import start_afresh
from hazmap.pipeline.plan import make_plan
from hazmap.pipeline.where import Where
from hazmap.progress import Progress


def seconds_per_tile() -> float:
    """Processor time of this process, which is both, while two other processes compute and store tiles."""
    plan = make_plan(load_job("example", only="Swarm", overrides={"tile_cells": 16}))
    with tempfile.TemporaryDirectory() as scratch, workers_for(plan, Where(2, True), Progress()) as fill:
        store = start_afresh(folder := Folder(scratch), plan, [])
        start = time.process_time()
        fill(store, folder.address, list(range(len(plan.tiling))))
        return (time.process_time() - start) / len(plan.tiling)
