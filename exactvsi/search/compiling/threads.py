"""Two threads for the kernels, which run without the interpreter's lock."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from functools import cache, partial
from threading import Event, Thread
from typing import Any, TypeVar

import numpy as np

from exactvsi import tuning
from exactvsi.arithmetic.arrays import Ints
from exactvsi.progress import Deadline, Stuck

THREADS = 2
Item = TypeVar("Item")
Result = TypeVar("Result")
Scratch = TypeVar("Scratch", bound=tuple[Any, ...])


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One for each process, since threads do not survive a fork."""
    return ThreadPoolExecutor(THREADS - 1, "exactvsi")


def in_parallel(tasks: Sequence[Callable[[], object]]) -> None:
    others = [_pool(os.getpid()).submit(task) for task in tasks[1:]]
    try:
        tasks[0]()
    finally:
        wait(others)
    for other in others:
        other.result()


def shared_out(task: Callable[[int, Item], Result], items: Sequence[Item]) -> list[Result]:
    """The results, in order. Each thread takes the next item as soon as it is free, and tells the task its number."""
    waiting, results = iter(range(len(items))), dict[int, Result]()

    def work(thread: int) -> None:
        for place in waiting:
            results[place] = task(thread, items[place])

    in_parallel([partial(work, thread) for thread in range(THREADS)])
    return [results[place] for place in range(len(items))]


@contextmanager
def watching(deadline: Deadline, flag: Ints) -> Iterator[None]:
    """Set the flag once the deadline passes, for a kernel that cannot read the clock. Its work is then void."""
    done = Event()

    def watch() -> None:
        while not done.wait(tuning.WATCH_SECONDS):
            flag[0] |= deadline.passed

    Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        done.set()
    if flag[0]:
        raise Stuck(deadline.reason)


def set_apart(scratch: Scratch) -> Scratch:
    """Zeroed arrays like these that share no cache line with others, so that threads do not slow each other."""
    return type(scratch)(*(np.zeros(array.size + 64, array.dtype)[32:-32].reshape(array.shape) for array in scratch))
