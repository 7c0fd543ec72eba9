"""From evidence at one value of a symbol to evidence in formulas.

Every number of the evidence becomes an unknown, and the checker runs on numbers that record how they were computed.
Each comparison that comes out a tie is an equation. Unknowns that the equations leave free keep their values. The rest
are expanded as power series in the symbol, by Hensel's lifting, and recognised as rational functions, by Pade's method.
The result is a guess, which the checker confirms or refuses.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import repeat
from typing import Any

from flint import fmpq, fmpq_mat, fmpq_poly, fmpz_mat

from exactvsi import tuning
from exactvsi.arithmetic.extensions import ordered, substituted
from exactvsi.arithmetic.formulas import Formula, unjudged
from exactvsi.arithmetic.numbers import ONE, ZERO, Number
from exactvsi.arithmetic.ranks import PRIME, independent_columns
from exactvsi.arithmetic.rationals import Comparable
from exactvsi.checker.certificate import Cut, Direction, Evidence
from exactvsi.checker.claims import AtLeast, AtMost
from exactvsi.checker.replay import Replay
from exactvsi.checker.symbolic.cells import Argument, mapped
from exactvsi.checkpoints import checkpoint
from exactvsi.errors import InputError, InvalidCertificate
from exactvsi.model.game import Game

Gradient = dict[int, fmpq]  # by unknown


class _NoFormula(Exception):
    pass


class _Traced(Comparable):
    """A number with the operation and the operands that made it. An unknown has no operation."""

    __slots__ = ("operands", "operation", "tape", "value")

    def __init__(self, tape: _Tape, value: fmpq, operation: Any = None, operands: tuple[Any, ...] = ()) -> None:
        self.tape, self.value, self.operation, self.operands = tape, value, operation, operands
        tape.steps.append(self)

    def _made(self, operation: Any, left: Any, right: Any) -> _Traced:
        left, right = (x if isinstance(x, _Traced) else fmpq(x) for x in (left, right))
        return _Traced(self.tape, operation(_value(left), _value(right)), operation, (left, right))

    def __add__(self, other: Any) -> _Traced:
        return self._made(operator.add, self, other) if isinstance(other, _Traced) or other else self

    def __mul__(self, other: Any) -> Any:
        return self._made(operator.mul, self, other) if isinstance(other, _Traced) or other else ZERO

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Any:
        return self * -1

    def __sub__(self, other: Any) -> _Traced:
        return self._made(operator.sub, self, other)

    def __rsub__(self, other: Any) -> _Traced:
        return self._made(operator.sub, other, self)

    def __truediv__(self, other: Any) -> _Traced:
        return self._made(operator.truediv, self, other)

    def __rtruediv__(self, other: Any) -> _Traced:
        return self._made(operator.truediv, other, self)

    def _compare(self, other: Any) -> fmpq:
        difference: fmpq = self.value - _value(other)
        if not difference and other is not self:
            self.tape.ties.append(self - other)
        return difference

    def __bool__(self) -> bool:
        return bool(self._compare(ZERO))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Traced | fmpq | int) and not self._compare(other)

    __hash__ = object.__hash__


def _value(number: Any) -> Any:
    return number.value if isinstance(number, _Traced) else number


class _Tape:
    def __init__(self, point: fmpq) -> None:
        self.steps: list[_Traced] = []
        self.ties: list[_Traced] = []
        self.unknowns: list[_Traced] = []
        self.symbol = _Traced(self, point)

    def unknown(self, value: object) -> Any:
        if not isinstance(value, fmpq) or len(self.unknowns) > tuning.MOST_LIFTED_NUMBERS:
            raise _NoFormula
        if not value:
            return value
        self.unknowns.append(_Traced(self, fmpq(value)))
        return self.unknowns[-1]

    def leading_to(self, results: Iterable[_Traced]) -> list[_Traced]:
        needed = set(map(id, results))
        for step in reversed(self.steps):
            if id(step) in needed:
                needed.update(map(id, step.operands))
        return [step for step in self.steps if id(step) in needed and step.operation]


def lifted(argument: Argument, point: fmpq) -> Evidence | None:
    """Evidence in formulas that is the argument's at the point, and keeps nearby the ties that its proof has there.

    A bound in the claim is no tie: the formulas give one of their own.
    """
    game, objective, symbol, claim, evidence = argument
    tape = _Tape(point)
    try:
        traced = game.at(values := {symbol: tape.symbol})
        replay = Replay(traced, objective, _filled(evidence, traced, tape.unknown))
        if isinstance(claim, AtMost | AtLeast):
            claim = replace(claim, bound=bound_of(replay, claim))
        replay.confirm(mapped(claim, lambda x: substituted(x, values), traced))
        formulas = iter(_solved(tape, symbol))
        with ordered(unjudged):
            return _filled(evidence, game, lambda value: next(formulas) if value else value)
    except (_NoFormula, InputError, InvalidCertificate, ZeroDivisionError):
        return None


def bound_of(replay: Replay, claim: AtMost | AtLeast) -> Number:
    """The best that the evidence gives for a true claim of this kind."""
    return replay.upper() if isinstance(claim, AtMost) else replay.value


def _filled(evidence: Evidence, game: Game, take: Callable[[Any], Any]) -> Evidence:
    """With each number replaced. Directions and chances come first, since the first unknowns are left free."""
    cuts = [*evidence.cuts, *(cut for proof in evidence.empty for cut in proof.cuts)]
    directions = [mapped(cut.direction, take, game) for cut in cuts]
    policy = mapped(evidence.policy, take, game)
    bounds = [bound._replace(cites=mapped(bound.cites, take, game)) for bound in evidence.bounds]
    rest = mapped(_directed(replace(evidence, policy=None, bounds=()), repeat({})), take, game)
    return replace(_directed(rest, iter(directions)), policy=policy, bounds=bounds)


def _directed(evidence: Evidence, directions: Iterator[Direction]) -> Evidence:
    def directed(cuts: Sequence[Cut]) -> list[Cut]:
        return [cut._replace(direction=next(directions)) for cut in cuts]

    cuts = directed(evidence.cuts)
    return replace(evidence, cuts=cuts, empty=[proof._replace(cuts=directed(proof.cuts)) for proof in evidence.empty])


def _solved(tape: _Tape, symbol: str) -> list[Any]:
    """A formula for each unknown."""
    formulas: list[Any] = [unknown.value for unknown in tape.unknowns]
    equations, columns, jacobian = _square_system(tape)
    if not equations:
        return formulas
    inverse, steps = jacobian.inv(), tape.leading_to(equations)
    series = {id(unknown): fmpq_poly([unknown.value]) for unknown in tape.unknowns}
    series[id(tape.symbol)] = fmpq_poly([tape.symbol.value, 1])
    moving = [id(tape.unknowns[column]) for column in columns]
    for order in range(1, tuning.SERIES_ORDERS[-1]):
        checkpoint()
        for step in steps:
            left, right = (series[id(x)] if isinstance(x, _Traced) else fmpq_poly([x]) for x in step.operands)
            series[id(step)] = _truncated(step.operation, left, right, order + 1)
        corrections = inverse * fmpq_mat([[series[id(equation)][order]] for equation in equations])
        for key, correction in zip(moving, corrections.entries()):
            series[key] -= fmpq_poly([correction]).left_shift(order)
        if order + 1 in tuning.SERIES_ORDERS:
            try:
                for column, key in zip(columns, moving):
                    formulas[column] = _recognised(series[key], order + 1, symbol, tape.symbol.value)
                return formulas
            except _NoFormula:
                continue
    raise _NoFormula


def _truncated(operation: Any, left: fmpq_poly, right: fmpq_poly, length: int) -> fmpq_poly:
    if operation is operator.truediv:
        inverse, known = fmpq_poly([1 / right[0]]), 1
        while known < length and right.degree() > 0:
            known *= 2
            inverse = (inverse * (2 - (right * inverse).truncate(known))).truncate(known)
        operation, right = operator.mul, inverse
    result: fmpq_poly = operation(left, right)
    return result.truncate(length)


def _square_system(tape: _Tape) -> tuple[list[_Traced], list[int], fmpq_mat]:
    """Independent ties, as many unknowns that they determine, and the Jacobian."""
    gradients: dict[int, Gradient] = {id(unknown): {k: ONE} for k, unknown in enumerate(tape.unknowns)}
    for step in tape.leading_to(tape.ties):
        left, right = map(_value, step.operands)
        slopes = {operator.add: (1, 1), operator.sub: (1, -1), operator.mul: (right, left)}.get(step.operation)
        gradient = gradients[id(step)] = {}
        for operand, slope in zip(step.operands, slopes or (1 / right, -step.value / right)):
            for k, entry in gradients.get(id(operand), {}).items() if slope else ():
                gradient[k] = gradient.get(k, ZERO) + slope * entry
    distinct = {frozenset((k, x) for k, x in gradients[id(tie)].items() if x): tie for tie in tape.ties}
    rows = [(dict(row), tie) for row, tie in distinct.items() if row]
    used = sorted({k for row, _ in rows for k in row}, reverse=True)
    columns = [used[k] for k in _independent([[row.get(k, ZERO) for k in used] for row, _ in rows])]
    chosen = [rows[k] for k in _independent([[row.get(k, ZERO) for row, _ in rows] for k in columns])]
    return [tie for _, tie in chosen], columns, fmpq_mat([[row.get(k, ZERO) for k in columns] for row, _ in chosen])


def _independent(matrix: Sequence[Sequence[fmpq]]) -> list[int]:
    if not matrix:
        return []
    checkpoint()
    residues = [[int(x.p) * pow(int(x.q), -1, PRIME) % PRIME if x else 0 for x in row] for row in matrix]
    return independent_columns(fmpz_mat(residues))


def _recognised(series: fmpq_poly, length: int, symbol: str, point: fmpq) -> Any:
    """The rational function that explains the series with some terms to spare, by Euclid's algorithm."""
    earlier, top, before, bottom = fmpq_poly([1]).left_shift(length), series, fmpq_poly(), fmpq_poly([1])
    while top.degree() + bottom.degree() + 1 + tuning.SPARE_TERMS > length:
        quotient, remainder = divmod(earlier, top)
        if not remainder:
            raise _NoFormula
        lead = remainder.leading_coefficient()
        earlier, top, before, bottom = top, remainder / lead, bottom, (before - quotient * bottom) / lead
    if not bottom[0]:
        raise _NoFormula
    shifted = (part(fmpq_poly([-point, 1])).coeffs() for part in (top, bottom))
    above, below = (Formula.polynomial((symbol,), {(k,): c for k, c in enumerate(part) if c}) for part in shifted)
    return above / below
