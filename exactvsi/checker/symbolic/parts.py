"""One part of a proof: cell by cell, or from an anchor.

In a repeated game, more patience loses no average payoff. So an upper bound at one discount factor, the anchor, bounds
the average payoffs at every lower one.
"""

from typing import Any

from flint import fmpq

from exactvsi.arithmetic.conditions import Condition, solution_set
from exactvsi.arithmetic.extensions import symbols_of
from exactvsi.arithmetic.formulas import Formula
from exactvsi.arithmetic.intervals import without
from exactvsi.arithmetic.numbers import ONE
from exactvsi.checker.claims import EXACT, AtLeast, AtMost
from exactvsi.checker.frame import require
from exactvsi.checker.symbolic.cells import Argument
from exactvsi.checker.symbolic.claims import Anchor, Part
from exactvsi.errors import InvalidCertificate
from exactvsi.model.game import Game
from exactvsi.model.objective import Objective


def patience_only_helps(game: Game, symbol: str) -> bool:
    """Whether the symbol is the discount factor of a game that repeats one stage, whose values are average payoffs."""
    return _repeats(game, symbol, ONE - Formula.symbol(symbol))


def _repeats(game: Game, symbol: str, unit: Any) -> bool:
    """With rewards that are constant in this unit."""
    if len(game.stages) != 1 or game.discount != Formula.symbol(symbol):
        return False
    (stage,) = game.stages
    rewards = (reward / unit for outcome in stage.outcomes for reward in outcome.rewards.values())
    return not symbols_of(*rewards, *(p for joint in range(len(stage.outcomes)) for p in stage.chances(joint).values()))


def carried_down(game: Game, symbol: str, anchor: Anchor) -> Any:
    """The anchor's bound at each lower discount factor. None unless the game repeats a stage that stays the same."""
    if _repeats(game, symbol, ONE):
        return anchor.upper * (ONE - anchor.at) / (ONE - Formula.symbol(symbol))
    return anchor.upper if patience_only_helps(game, symbol) else None


def confirm_part(game: Game, objective: Objective, symbol: str, part: Part) -> None:
    interval, claim, evidence, anchor = part
    if anchor is None:
        Argument(game, objective, symbol, claim, evidence).confirm_on(interval)
        return
    require(all(isinstance(number, fmpq) for number in anchor), "its anchor is not rational")
    require((upper := carried_down(game, symbol, anchor)) is not None, "an anchor needs a repeated game's discount")
    if not isinstance(claim, AtMost | AtLeast) or claim.holds != isinstance(claim, AtMost) or claim.tolerance != EXACT:
        raise InvalidCertificate("an anchor proves only upper bounds on exact equilibria")
    require(isinstance(claim.bound, fmpq | Formula), "its bound is neither rational nor a formula")
    require(set(symbols_of(claim.bound)) <= {symbol}, f"its bound has another symbol than {symbol}")
    Argument(game, objective, symbol, AtMost(True, anchor.upper, EXACT), evidence).confirm_at(anchor.at)
    factor, enough = Formula.symbol(symbol), Condition(claim.bound - upper, ">=" if claim.holds else ">")
    proved = solution_set([Condition(factor, ">="), Condition(anchor.at - factor, ">="), enough], symbol)
    require(interval.is_proper and not without([interval], proved), "its anchor does not bound all of its interval")
