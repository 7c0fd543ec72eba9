"""How far evidence in formulas proves a claim: cell by cell, outwards from a value at which it does."""

from flint import fmpq

from exactvsi import tuning
from exactvsi.arithmetic.intervals import Interval
from exactvsi.arithmetic.numbers import Number, rational
from exactvsi.checker.symbolic.cells import Argument, Signs, Tie
from exactvsi.errors import InputError, InvalidCertificate


def holds_at(argument: Argument, value: Number) -> bool:
    try:
        argument.confirm_at(value)
    except InvalidCertificate:
        return False
    return True


def extent(argument: Argument, value: fmpq, within: Interval) -> Interval | None:
    """An interval that holds the value and has some length, or None."""
    if not holds_at(argument, value):
        return None
    holds, cell = _cell(argument, value)
    if not holds:
        cell = Interval.point(value)
    (low, has_low), (high, has_high) = (_end(argument, cell, within, side) for side in (0, 1))
    return None if low is not None and low == high else Interval(low, high, (has_low, has_high))


def _cell(argument: Argument, value: fmpq) -> tuple[bool, Interval]:
    """Whether the claim is proved round the value, and the interval on which that is the outcome."""
    signs = Signs(argument.symbol, value)
    try:
        try:
            argument.confirm_around(signs)
        except InvalidCertificate:
            return False, signs.cell()
        return True, signs.cell()
    except Tie:
        return False, Interval.point(value)
    except InputError:  # a root of too high a degree
        return False, Interval(None, None)


def _end(argument: Argument, cell: Interval, within: Interval, side: int) -> tuple[Number | None, bool]:
    """The last value on one side, 0 for the lower, and whether it is included."""
    end, limit = cell[:2][side], within[:2][side]
    inside = Interval(None, limit) if side else Interval(limit, None)
    for _ in range(tuning.MOST_CELLS):
        if end is None or not inside.holds(end):
            return limit, limit is not None and within.closed[side] and holds_at(argument, limit)
        if not holds_at(argument, end):
            return end, False
        ahead = Interval(end, limit) if side else Interval(limit, end)
        holds, cell = _cell(argument, rational(ahead.inner()))
        while (near := cell[:2][1 - side]) is not None and ahead.holds(near):  # other cells lie between
            ahead = Interval(end, near) if side else Interval(near, end)
            holds, cell = _cell(argument, rational(ahead.inner()))
        if not holds:
            return end, True
        end = cell[:2][side]
    return (end, False) if end is not None and inside.holds(end) else (limit, False)
