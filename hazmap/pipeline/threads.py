"""Tiles on this process's own threads. The kernels release the GIL."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import dask.threaded

Item = TypeVar("Item")
Result = TypeVar("Result")
_TASKS_IN_A_GRAPH = 2000


def map_on_threads(
    function: Callable[[Item], Result],
    items: Sequence[Item],
    threads: int,
    done: Callable[[Item, Result], None],
) -> None:
    """Start the items in order, and call `done` on this thread as each one ends."""
    waiting = iter(items)  # dask starts tasks in an order of its own, so each task takes the next item

    def task() -> tuple[Item, Result]:
        item = next(waiting)
        return item, function(item)

    callbacks = [(None, None, None, lambda key, result, *_: done(*result), None)]
    # Leaving the pool waits for what is running, so nothing is written once a run has given up its lock.
    with ThreadPoolExecutor(threads) as pool:
        for start in range(0, len(items), _TASKS_IN_A_GRAPH):
            graph = {f"task-{i}": (task,) for i in range(min(_TASKS_IN_A_GRAPH, len(items) - start))}
            dask.threaded.get(graph, list(graph), pool=pool, callbacks=callbacks, chunksize=1)
