"""Places at which a long piece of exact work may be abandoned. Nothing here can change its result."""

from collections.abc import Callable
from contextvars import ContextVar

watchdog: ContextVar[Callable[[], None] | None] = ContextVar("watchdog", default=None)


def checkpoint() -> None:
    """Raises `Stuck` once a deadline that is being enforced is well past."""
    if (watch := watchdog.get()) is not None:
        watch()
