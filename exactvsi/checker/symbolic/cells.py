"""The numeric rules, for every value of one symbol in an interval.

The checker runs on formulas, and each question about a sign is answered at one rational value. Between the nearest
zeros and poles of the formulas that it asked about, it would take the same branches at every value, and so accept.
Those ends are then checked as numbers, in their own field.
"""

from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass, replace
from typing import Any, NamedTuple

from flint import fmpq, fmpq_poly

from exactvsi.arithmetic.algebraic import Algebraic
from exactvsi.arithmetic.extensions import ordered, substituted
from exactvsi.arithmetic.formulas import Formula
from exactvsi.arithmetic.intervals import Interval, zeros
from exactvsi.arithmetic.numbers import Number, rational
from exactvsi.checker.certificate import Evidence
from exactvsi.checker.claims import Claim
from exactvsi.checker.frame import require
from exactvsi.checker.replay import Replay
from exactvsi.checkpoints import checkpoint
from exactvsi.errors import InputError, InvalidCertificate
from exactvsi.model.game import Game
from exactvsi.model.objective import Objective
from exactvsi.model.policy import Node, Policy


def mapped(value: Any, change: Callable[[Any], Any], game: Game) -> Any:
    """Evidence or a claim with each number changed. A policy moves to `game`, and loses the moves with no chance."""
    if isinstance(value, fmpq | Formula | Algebraic):
        return change(value)
    if isinstance(value, Policy):
        nodes: list[Node] = mapped(list(value.nodes), change, game)
        nodes = [node._replace(moves=tuple(move for move in node.moves if move.probability)) for node in nodes]
        start = {index: chance for index, given in value.start.items() if (chance := change(given))}
        return Policy(game, tuple(nodes), start, value.punish)
    if isinstance(value, Mapping):
        return {key: mapped(item, change, game) for key, item in value.items()}
    if isinstance(value, tuple | list):
        items = [mapped(item, change, game) for item in value]
        return value._make(items) if hasattr(value, "_make") else type(value)(items)
    if is_dataclass(value) and not isinstance(value, type):
        return replace(value, **{f.name: mapped(getattr(value, f.name), change, game) for f in fields(value)})
    return value


class Tie(Exception):
    """A formula is 0, or has a pole, at the very value that was to stand for its neighbours."""


class Signs:
    """The signs of formulas at one rational value, and a record of the polynomials that they rest on."""

    def __init__(self, symbol: str, point: fmpq) -> None:
        self.symbol, self.point = symbol, point
        self._asked: dict[tuple[fmpq, ...], fmpq_poly] = {}

    def __call__(self, formula: Formula) -> int:
        top, bottom = self._parts(formula)
        return self._sign(top) * self._sign(bottom)

    def finite(self, value: Any) -> Any:
        require(not isinstance(value, Algebraic), "evidence for an interval must have rational coefficients")
        if isinstance(value, Formula):
            self._sign(self._parts(value)[1])
        return value

    def _parts(self, formula: Formula) -> tuple[fmpq_poly, fmpq_poly]:
        require(formula.symbols == (self.symbol,), f"a formula has another symbol than {self.symbol}")
        return formula.univariate()

    def _sign(self, polynomial: fmpq_poly) -> int:
        if not (value := polynomial(self.point)):
            raise Tie
        self._asked[tuple(polynomial.coeffs())] = polynomial
        return 1 if value > 0 else -1

    def cell(self) -> Interval:
        """The open interval on which none of the signs changes."""
        roots = [root for polynomial in self._asked.values() for root in zeros(polynomial)]
        low = max((root for root in roots if root < self.point), default=None)
        return Interval(low, min((root for root in roots if root > self.point), default=None))


class Argument(NamedTuple):
    """A claim and its evidence, in a game with one symbol. Each method raises `InvalidCertificate` if a step fails."""

    game: Game
    objective: Objective
    symbol: str
    claim: Claim
    evidence: Evidence

    def confirm_at(self, value: Number) -> None:
        values = {self.symbol: value}
        try:
            game = self.game.at(values)
            claim, evidence = mapped((self.claim, self.evidence), lambda x: substituted(x, values), game)
            Replay(game, self.objective, reached_only(evidence)).confirm(claim)
        except (ZeroDivisionError, InputError, InvalidCertificate) as failure:
            cause = "a formula has a pole" if isinstance(failure, ZeroDivisionError) else failure
            raise InvalidCertificate(f"at {self.symbol} = {value}: {cause}") from None

    def confirm_around(self, signs: Signs) -> None:
        """Afterwards, the outcome stands for all of `signs.cell()`. Raises `Tie` if the point can tell of no cell."""
        checkpoint()
        game = self.game
        try:
            with ordered(signs):
                require(all(g == 1 or 0 <= g < 1 for g in game.discounts), "the discount factor is not in [0, 1)")
                for chances in (own for stage in game.stages if stage.monitoring for own in stage.monitoring.chances):
                    require(all(p > 0 for p in chances.values()), "a signal's chance is negative")
                for rewards, chances in (outcome for stage in game.stages for outcome in stage.outcomes):
                    # Asking whether each is 0 keeps the game's shape the same throughout the cell.
                    require(all(rewards.values()) and all(p > 0 for p in chances.values()), "a chance is negative")
                claim, evidence = mapped((self.claim, self.evidence), signs.finite, game)
                Replay(game, self.objective, evidence).confirm(claim)
        except (InputError, InvalidCertificate) as failure:
            raise InvalidCertificate(f"near {self.symbol} = {signs.point}: {failure}") from None

    def confirm_on(self, interval: Interval) -> None:
        require(interval.is_proper, "its interval is empty, or closed at infinity")
        for end in {end for end, closed in zip(interval[:2], interval.closed) if closed and end is not None}:
            self.confirm_at(end)
        pending = [] if interval.is_point else [Interval(interval.low, interval.high)]
        while pending:
            rest = pending.pop()
            value = rational(rest.inner())
            try:
                self.confirm_around(signs := Signs(self.symbol, value))
                low, high, _ = signs.cell()
            except Tie:
                low, high, _ = Interval.point(value)
            for edge, beyond in ((low, Interval(rest.low, low)), (high, Interval(high, rest.high))):
                if edge is not None and rest.holds(edge):
                    self.confirm_at(edge)
                    pending.append(beyond)


def reached_only(evidence: Evidence) -> Evidence:
    """Where a chance has become 0, the tables may list nodes that are no longer reached."""
    if evidence.policy is None:
        return evidence
    reached = evidence.policy.reached
    values, responses = (
        {key: {index: x for index, x in table.items() if index in reached} for key, table in tables.items()}
        for tables in (evidence.values, evidence.responses)
    )
    return replace(evidence, values=values, responses=responses)
