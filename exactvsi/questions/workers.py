"""Independent tasks, on all cores or on the caller's own executor."""

import multiprocessing
import os
import signal
import sys
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from contextlib import ExitStack
from functools import cached_property
from logging.handlers import BufferingHandler
from threading import Thread
from typing import Any, TypeVar, cast

from exactvsi import tuning
from exactvsi.errors import InputError, Notice, notify, quoted
from exactvsi.model.arguments import whole
from exactvsi.progress import Deadline, log

Result = TypeVar("Result")
Logged = list[tuple[int, str]]  # what a task logged in another process, each with its level


class Workers:
    """As a context, it ends the processes that it started. The caller's executor is left running.

    Processes come from loky, which unlike the standard pool does not run the caller's script again in each of them.
    Each has a pool to itself, since a process that dies takes all the tasks of its pool with it.
    """

    def __init__(self, deadline: Deadline, count: int | None = None, executor: Executor | None = None) -> None:
        if executor is not None and not callable(getattr(executor, "submit", None)):
            raise InputError(f"expected a concurrent.futures.Executor, found {quoted(executor)}", "executor")
        if executor is not None and count is not None:
            raise InputError("give workers or an executor, and not both")
        self.deadline, self.executor = deadline, executor
        self.count = None if count is None else whole("workers", count, least=1)
        self._idle: list[Executor] = []
        self._to_end = ExitStack()

    def __enter__(self) -> "Workers":
        return self

    def __exit__(self, *failure: object) -> None:
        self._to_end.close()

    def results(self, tasks: Sequence[Callable[[Deadline], Result]]) -> Iterator[tuple[int, Result]]:
        """Each task's position and result, as they finish. A deadline, or a worker that dies, leaves some out."""
        waiting, running = deque(enumerate(tasks)), dict[Future[tuple[Result, Logged]], tuple[int, Executor]]()
        try:
            while (waiting or running) and not self.deadline.interrupted and not self.deadline.is_overdue:
                if not running and self.executor is None and (len(waiting) == 1 or self._processes == 1):
                    yield from ((k, task(self.deadline)) for k, task in waiting if not self.deadline.passed)
                    return
                while waiting and (self.executor is not None or len(running) < self._processes):
                    position, task = waiting.popleft()
                    if not self.deadline.passed:
                        future, executor = self._started(task)
                        running[future] = position, executor
                for future in wait(running, tuning.WATCH_SECONDS, FIRST_COMPLETED).done:
                    position, executor = running.pop(future)
                    if isinstance(future.exception(), BrokenExecutor):
                        notify("a worker process died, and its task is left out")
                        continue
                    self._idle += [executor] * (executor is not self.executor)
                    result, lines = future.result()
                    for line in lines:
                        log.log(*line)
                    yield position, result
        finally:
            for future, (_, executor) in running.items():
                if executor is self.executor:
                    future.cancel()

    def _started(self, task: Callable[[Deadline], Result]) -> tuple[Future[tuple[Result, Logged]], Executor]:
        while True:
            executor = self.executor or (self._idle.pop() if self._idle else self._new_process())
            try:
                return executor.submit(_Errand(task, self.deadline.share(1))), executor
            except BrokenExecutor:
                self.executor = None

    @cached_property
    def _processes(self) -> int:
        if self.count == 1 or multiprocessing.current_process().daemon:  # which may have no children
            return 1
        import loky  # slow to import

        return int(min(self.count or loky.cpu_count(), tuning.MOST_WORKERS))

    def _new_process(self) -> Executor:
        import loky

        lifeline, _ = map(self._to_end.enter_context, multiprocessing.Pipe(duplex=False))
        executor = loky.ProcessPoolExecutor(1, initializer=_settle_in, initargs=(lifeline,))
        self._to_end.callback(executor.shutdown, kill_workers=True)
        return cast("Executor", executor)


def _settle_in(lifeline: Any) -> None:
    """Ctrl-C, and remarks to the user, are for the first process. However that ends, this one follows."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    warnings.simplefilter("ignore", Notice)

    def follow(parent: int) -> None:
        try:  # a fork of the parent may keep the pipe open, and on Windows an orphan keeps its parent's number
            while os.getppid() == parent and not lifeline.poll(tuning.WATCH_SECONDS):
                pass
        finally:
            os._exit(1)

    Thread(target=follow, args=(os.getppid(),), daemon=True).start()


class _Errand:
    """A task with the seconds that were left, since another machine has another clock."""

    def __init__(self, task: Callable[[Deadline], Any], seconds: float | None) -> None:
        self.task, self.seconds = task, seconds
        self.sender, self.level = os.getpid(), log.getEffectiveLevel()

    def __call__(self) -> tuple[Any, Logged]:
        if os.getpid() == self.sender:
            return self.task(Deadline(self.seconds)), []
        # A fork would inherit the sender's handlers, and say everything twice.
        kept, before = BufferingHandler(sys.maxsize), (log.handlers, log.propagate, log.level)
        log.handlers, log.propagate = [kept], False
        log.setLevel(self.level)
        try:
            return self.task(Deadline(self.seconds)), [(line.levelno, line.getMessage()) for line in kept.buffer]
        finally:
            log.handlers, log.propagate = before[:2]
            log.setLevel(before[2])
