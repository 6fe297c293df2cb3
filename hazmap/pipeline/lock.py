"""One run at a time in a folder, with nothing to clean up after a crash."""

import contextlib
import errno
import os
import secrets
import threading
import time
from collections.abc import Iterator
from pathlib import Path

from hazmap.errors import HazmapError, InputError
from hazmap.pipeline.folder import Folder
from hazmap.progress import Progress

LOCK_NAME, LEASE_NAME = ".hazmap-lock", ".hazmap-lease"
BEAT_S = 3.0
_BEATS_MISSED_BY_THE_DEAD = 6


@contextlib.contextmanager
def locked(folder: Folder, progress: Progress) -> Iterator[None]:
    """The system's file lock where there is one, which dies with its process. Otherwise a lease."""
    with contextlib.ExitStack() as stack:
        if folder.local is None or not _lock_file(folder, folder.local, stack):
            stack.enter_context(_lease(folder, progress))
        yield


def _busy(folder: Folder) -> HazmapError:
    return HazmapError(f"{folder}: another hazmap run is writing here. Wait for it, or choose another folder")


def _lock_file(folder: Folder, path: Path, stack: contextlib.ExitStack) -> bool:
    try:
        path.mkdir(parents=True, exist_ok=True)
        may_only_read = (path / LOCK_NAME).exists() and not os.access(path / LOCK_NAME, os.W_OK)
        file = stack.enter_context((path / LOCK_NAME).open("rb" if may_only_read else "ab"))
    except OSError as error:
        cause = "it is a file, not a folder" if error.errno == errno.EEXIST else error.strerror
        raise InputError(f"{folder}: cannot write here: {cause}") from None
    try:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise _busy(folder) from None
    except (ImportError, OSError):  # Windows, and network file systems mounted without locks
        return False
    return True


@contextlib.contextmanager
def _lease(folder: Folder, progress: Progress) -> Iterator[None]:
    """A file that its holder keeps rewriting. Watching it change needs no agreement between clocks."""
    token, stop = secrets.token_hex(8).encode(), threading.Event()

    def renew() -> None:
        folder.fs.pipe_file(folder.path(LEASE_NAME), token + secrets.token_hex(4).encode())

    def is_ours() -> bool:
        return (folder.read(LEASE_NAME) or b"").startswith(token)

    def beat() -> None:
        while not stop.wait(BEAT_S):
            with contextlib.suppress(Exception):  # the next beat tries again
                if is_ours():
                    renew()

    if (seen := folder.read(LEASE_NAME)) is not None:
        progress.say(f"{folder} was in use. Watching to see whether that run is still alive ...")
        for _ in range(_BEATS_MISSED_BY_THE_DEAD):
            time.sleep(BEAT_S)
            if folder.read(LEASE_NAME) not in (seen, None):
                raise _busy(folder)
    renew()
    time.sleep(BEAT_S / 3)  # of two runs that came at once, the later writer keeps the lease
    if not is_ours():
        raise _busy(folder)
    beating = threading.Thread(target=beat, daemon=True)
    beating.start()
    try:
        yield
    finally:
        stop.set()
        beating.join()
        with contextlib.suppress(Exception):  # left behind, it only makes the next run wait
            if is_ours():
                folder.remove(LEASE_NAME)
