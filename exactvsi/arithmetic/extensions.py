"""What code for rationals must know of the two wider kinds of number, whose modules load only when one appears."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from exactvsi.errors import InputError

DISCOUNT = "discount"
_order: ContextVar[Callable[[Any], int] | None] = ContextVar("order", default=None)
_declared: ContextVar[tuple[str, ...]] = ContextVar("declared", default=())


class Irrational:
    """The base of `Algebraic`."""

    __slots__ = ()


class Symbolic:
    """The base of `Formula`."""

    __slots__ = ("symbols",)
    symbols: tuple[str, ...]

    def at(self, values: Mapping[str, Any]) -> Any:
        raise NotImplementedError


def symbols_of(*values: object) -> tuple[str, ...]:
    return tuple(sorted({name for value in values if isinstance(value, Symbolic) for name in value.symbols}))


def substituted(value: Any, values: Mapping[str, Any]) -> Any:
    """A formula at these values, and anything else as it is."""
    return value.at(values) if isinstance(value, Symbolic) else value


def missing_values(names: tuple[str, ...]) -> InputError:
    return InputError(f"this needs a value for {', '.join(names)}; give --set (with_values in Python)")


@contextmanager
def ordered(sign: Callable[[Any], int] | None) -> Iterator[None]:
    """Within this, a formula has the sign that the function gives it."""
    token = _order.set(sign)
    try:
        yield
    finally:
        _order.reset(token)


def order() -> Callable[[Any], int] | None:
    return _order.get()


def is_ordered() -> bool:
    return _order.get() is not None


@contextmanager
def declaring(names: Iterable[str]) -> Iterator[None]:
    """Within this, text may hold these symbols too. With any of them comes `discount`."""
    known = (*_declared.get(), *names)
    token = _declared.set(tuple(dict.fromkeys((*known, DISCOUNT))) if known else ())
    try:
        yield
    finally:
        _declared.reset(token)


def declared() -> tuple[str, ...]:
    return _declared.get()
