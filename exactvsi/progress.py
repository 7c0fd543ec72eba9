"""When to stop a long run, and whom to tell how it is going."""

import logging
import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import Enum
from typing import NamedTuple

from exactvsi import tuning
from exactvsi.checkpoints import watchdog
from exactvsi.errors import InputError, Stuck, quoted


class Progress(NamedTuple):
    """The search's own floating-point view, which is not yet proved. `value` and `slack` are None before a policy."""

    seconds: float
    upper: float
    value: float | None
    slack: float | None


log = logging.getLogger("exactvsi")  # steps and rejected guesses are INFO; other rejected evidence is a WARNING
log.addHandler(logging.NullHandler())

Listener = Callable[[Progress], None]
_pauses = 0.0, math.inf  # the seconds spent off the clock, and when the present pause began


def _now() -> float:
    spent, since = _pauses
    return min(time.monotonic(), since) - spent


@contextmanager
def off_the_clock() -> Iterator[None]:
    """Stop the clock of every deadline, as while compiling. Only one thread at a time may do so."""
    global _pauses
    spent, since = _pauses = _pauses[0], time.monotonic()
    try:
        yield
    finally:
        _pauses = spent + time.monotonic() - since, math.inf


class Deadline:
    """A time limit that Ctrl-C can bring forward. Long loops ask `passed` and wind up with what they have."""

    def __init__(self, seconds: float | None = None, expired: str = "the time limit was reached") -> None:
        if seconds is not None and not (isinstance(seconds, int | float) and seconds >= 0):
            raise InputError(f"expected a number of seconds, at least 0, found {quoted(seconds)}", "time limit")
        self.began, self.seconds, self.interrupted = _now(), seconds, False
        self.expired, self.reserve = expired, 0.0  # the seconds to keep for winding up

    @property
    def elapsed(self) -> float:
        return _now() - self.began

    @property
    def passed(self) -> bool:
        return self.interrupted or (self.seconds is not None and self.elapsed + self.reserve >= self.seconds)

    @property
    def is_overdue(self) -> bool:
        """Whether even the time for winding up is over."""
        return (
            self.seconds is not None and self.elapsed > self.seconds * (1 + tuning.GRACE_SHARE) + tuning.GRACE_SECONDS
        )

    def poll(self) -> None:
        """For loops that cannot wind up by themselves."""
        if self.passed:
            raise Stuck(self.reason)

    @contextmanager
    def enforced(self) -> Iterator[None]:
        """Within this, `checkpoint` gives up the work in hand once the limit is well past. Ctrl-C does not."""

        def give_up_if_overdue() -> None:
            if self.is_overdue:
                raise Stuck(self.reason)

        token = watchdog.set(give_up_if_overdue)
        try:
            yield
        finally:
            watchdog.reset(token)

    def share(self, parts: int) -> float | None:
        """A time limit for one of several steps."""
        if self.interrupted:
            return 0.0
        return None if self.seconds is None else max(self.seconds - self.elapsed, 0.0) / parts

    def at_most(self, seconds: float) -> float:
        """A time limit for a step that has one of its own."""
        return seconds if (left := self.share(1)) is None else min(seconds, left)

    @contextmanager
    def within(self, seconds: float | None, expired: str | None = None) -> Iterator["Deadline"]:
        """A deadline on the same clock for one step, which ends so many seconds from now, or with this one."""
        step = Deadline(self.seconds, self.expired)
        step.began, step.interrupted = self.began, self.interrupted
        if seconds is not None and self.at_most(seconds) == seconds:
            step.seconds, step.expired = self.elapsed + seconds, expired or self.expired
        with step.catching_interrupt():
            yield step

    @property
    def reason(self) -> str:
        return "interrupted" if self.interrupted else self.expired

    @contextmanager
    def catching_interrupt(self) -> Iterator["Deadline"]:
        """The first Ctrl-C passes the deadline; a second raises KeyboardInterrupt as usual."""
        if threading.current_thread() is not threading.main_thread():
            yield self
            return
        if first := signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            signal.signal(signal.SIGINT, _interrupt)
        _catching.append(self)
        try:
            yield self
        finally:
            _catching.pop()
            if first:
                signal.signal(signal.SIGINT, signal.default_int_handler)


_catching: list[Deadline] = []  # one question may ask others, and Ctrl-C is meant for them all


def _interrupt(number: int, frame: object) -> None:
    for deadline in _catching:
        deadline.interrupted = True
    signal.signal(signal.SIGINT, signal.default_int_handler)


class Run(NamedTuple):
    """What all the searches for one answer share."""

    deadline: Deadline
    listener: Listener | None = None
    seed: int = 0


class Cause(Enum):
    SETTLED = "settled"  # what was asked of the steps is proved
    FINISHED = "finished"  # the step has no more to add, or does not apply
    FAILED = "failed"  # its method did not work, though another may
    EMPTIED = "emptied"  # a state is proved to have no equilibrium
    EXHAUSTED = "exhausted"  # time or memory ran out, as it would for any later step


class Stop(NamedTuple):
    """Why a step, or a search within one, went no further. The `reason` can follow "stopped because"."""

    cause: Cause
    reason: str = ""
