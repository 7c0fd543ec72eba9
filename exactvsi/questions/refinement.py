"""The one loop by which a question is answered: take each step's findings in turn, until they settle it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Iterable, Iterator
from typing import Any, Generic, TypeVar

from exactvsi.errors import Stuck
from exactvsi.progress import Cause, Deadline, Stop, log

Finding = TypeVar("Finding")
Findings = Generator[Finding, None, Stop | None]  # of a step that may say why it stops; otherwise it has finished


class Inquiry(ABC, Generic[Finding]):
    """What is known so far. `reason` says why the last step that gave up did so."""

    reason = ""

    @property
    @abstractmethod
    def is_over(self) -> bool:
        """Whether no further finding is of use."""

    @property
    def ending(self) -> Stop:
        """Why it is over."""
        return Stop(Cause.SETTLED)

    @abstractmethod
    def take(self, finding: Finding) -> None:
        """Keep what the checker confirms of it, if that adds to what is known."""


Known = TypeVar("Known", bound=Inquiry[Any])
Step = Callable[[Known], Iterator[Any]]


def refine(known: Known, steps: Iterable[Step[Known]]) -> Stop:
    """The outcome of the last step that was run."""
    stop = known.ending if known.is_over else Stop(Cause.FINISHED)
    for step in steps:
        if known.is_over or stop.cause in (Cause.SETTLED, Cause.EXHAUSTED):
            break
        clock = Deadline()
        stop = _followed(step(known), known)
        known.reason = stop.reason or known.reason
        because = f", because {stop.reason}" * bool(stop.reason)
        log.info("%s: %s in %.3f s%s", step.__name__.lstrip("_"), stop.cause.value, clock.elapsed, because)
    return stop


def _followed(findings: Iterator[Finding], known: Inquiry[Finding]) -> Stop:
    try:
        while not known.is_over:
            known.take(next(findings))
    except StopIteration as end:
        return end.value or Stop(Cause.FINISHED)
    except Stuck as stuck:
        return Stop(Cause.EXHAUSTED, str(stuck))
    finally:
        if isinstance(findings, Generator):
            findings.close()
    return known.ending
