"""Independent tasks, on all cores or on the caller's own executor."""

import signal
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, wait
from typing import Any, TypeVar

from exactvsi import tuning
from exactvsi.errors import InputError, Notice, quoted
from exactvsi.model.arguments import whole
from exactvsi.progress import Deadline

Result = TypeVar("Result")


class Workers:
    """As a context, it ends the processes that it started. The caller's executor is left running.

    Processes come from loky, which unlike the standard pool does not run the caller's script again in each of them.
    """

    def __init__(self, deadline: Deadline, count: int | None = None, executor: Executor | None = None) -> None:
        if executor is not None and not callable(getattr(executor, "submit", None)):
            raise InputError(f"expected a concurrent.futures.Executor, found {quoted(executor)}", "executor")
        if executor is not None and count is not None:
            raise InputError("give workers or an executor, and not both")
        self.deadline, self.executor = deadline, executor
        self.count = None if count is None else whole("workers", count, least=1)
        self._own: Any = None

    def __enter__(self) -> "Workers":
        return self

    def __exit__(self, *failure: object) -> None:
        if self._own is not None:
            self._own.shutdown(kill_workers=True)

    def results(self, tasks: Sequence[Callable[[Deadline], Result]]) -> Iterator[tuple[int, Result]]:
        """Each task's position and result, as they finish. Those that the deadline overtakes are left out."""
        if (executor := self._executor(len(tasks))) is None:
            yield from ((k, task(self.deadline)) for k, task in enumerate(tasks) if not self.deadline.passed)
            return
        pending = {executor.submit(_Errand(task, self.deadline.share(1))): k for k, task in enumerate(tasks)}
        try:
            while pending and not self.deadline.interrupted and not self.deadline.is_overdue:
                for future in wait(pending, tuning.WATCH_SECONDS, FIRST_COMPLETED).done:
                    yield pending.pop(future), future.result()
        finally:
            for future in pending if self._own is None else ():
                future.cancel()

    def _executor(self, tasks: int) -> Executor | None:
        """None where new processes would gain nothing."""
        if self.executor is None and tasks > 1 and self.count != 1 and not self.deadline.passed:
            import loky  # slow to import

            if (count := min(self.count or loky.cpu_count(), tuning.MOST_WORKERS)) > 1:
                self.executor = self._own = loky.ProcessPoolExecutor(count, initializer=_keep_quiet)
        return self.executor


def _keep_quiet() -> None:
    """Ctrl-C, and remarks to the user, are for the first process."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    warnings.simplefilter("ignore", Notice)


class _Errand:
    """A task with the seconds that were left, since another machine has another clock."""

    def __init__(self, task: Callable[[Deadline], Any], seconds: float | None) -> None:
        self.task, self.seconds = task, seconds

    def __call__(self) -> Any:
        return self.task(Deadline(self.seconds))
