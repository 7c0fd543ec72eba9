"""The discount factor at which a claim starts, or stops, holding."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal

from flint import fmpq

from exactvsi import tuning
from exactvsi.arithmetic.numbers import NumberLike, rational
from exactvsi.arithmetic.recognition import simplest
from exactvsi.errors import InputError
from exactvsi.model.arguments import amount, discount_factor
from exactvsi.model.game import Game
from exactvsi.model.objective import ObjectiveLike
from exactvsi.model.policy import Policy
from exactvsi.progress import Deadline
from exactvsi.questions.conclusions import nonnegative
from exactvsi.questions.results import Probe, Threshold
from exactvsi.questions.verification import verify


def threshold(
    game: Game,
    *,
    at_most: NumberLike | None = None,
    at_least: NumberLike | None = None,
    inducible: str | Mapping[str, NumberLike] | None = None,
    policy: Policy | None = None,
    epsilon: NumberLike | None = None,
    delta: NumberLike = 0,
    maximize: ObjectiveLike = None,
    slack: str = "unscaled",
    on_path: bool = False,
    average: bool = False,
    between: tuple[NumberLike, NumberLike] = (0, "0.999"),
    width: NumberLike = "1e-6",
    time_limit: float | None = None,
    equilibrium: str = "correlated",
) -> Threshold:
    """Two discount factors at most `width` apart, with the claim proved at one and refuted at the other.

    The claim is given as to the `verify_*` functions. With `average`, its numbers are average payoffs.

    >>> from exactvsi import example
    >>> threshold(example("dilemma"), inducible="Row=9,Col=9", average=True, width="1e-3").high.discount
    1/7
    """
    low, high = map(discount_factor, between)
    if low >= high:
        raise InputError("the first discount must be below the second", "between")
    if (narrow := amount("width", width)) <= 0:
        raise InputError("must be positive", "width")
    claim = {"at_most": at_most, "at_least": at_least, "inducible": inducible, "policy": policy, "epsilon": epsilon}
    options = {"delta": delta, "maximize": maximize, "slack": slack, "on_path": on_path, "equilibrium": equilibrium}
    # With one state, what is an equilibrium on average stays one with more patience (Abreu, Pearce and Stacchetti).
    monotone = average and len(game.stages) == 1 and policy is None and not nonnegative(delta, "delta")
    with Deadline(time_limit).catching_interrupt() as deadline:
        return _Bisection(game, claim | options, average, deadline).run(low, high, narrow, monotone)


@dataclass
class _Bisection:
    game: Game
    claim: Mapping[str, Any]
    average: bool
    deadline: Deadline
    trouble: str = ""

    def run(self, least: fmpq, most: fmpq, width: fmpq, monotone: bool) -> Threshold:
        low = high = None
        for probe in self._probes(
            iter([least, *(g for g in map(rational, tuning.DISCOUNT_SCAN) if least < g < most), most])
        ):
            if low is not None and probe.holds != low.holds:
                high = probe
                break
            low = probe
        if low is None or high is None:
            same = "" if low is None else f"the claim is {low.verdict.verdict} at every discount that was decided"
            return Threshold("stopped", low, None, monotone, "; ".join(filter(None, (same, self.trouble))))
        steady = 0  # for how many steps one end has stood still: above 0 the high one, below 0 the low one
        status: Literal["solved", "stopped"] = "solved"
        while high.discount - low.discount > width:
            middle = next(self._probes(_candidates(low.discount, high.discount, width, steady)), None)
            if middle is None:
                status = "stopped"
                break
            if middle.holds == low.holds:
                low, steady = middle, max(steady, 0) + 1
            else:
                high, steady = middle, min(steady, 0) - 1
        return Threshold(status, low, high, monotone, self.trouble if status == "stopped" else "")

    def _probes(self, discounts: Iterator[fmpq]) -> Iterator[Probe]:
        """The verdicts at these discounts, without the undecided ones."""
        for discount in discounts:
            game = self.game.with_discount(discount)
            verdict = verify(game.averaged() if self.average else game, self.deadline.share(3), **self.claim)
            if verdict.verdict != "undecided":
                yield Probe(discount, verdict)
            elif self.deadline.passed:
                self.trouble = self.deadline.reason
                return
            else:
                self.trouble = f"the claim is undecided at discount {discount}"


def _candidates(low: fmpq, high: fmpq, width: fmpq, steady: int) -> Iterator[fmpq]:
    """Simple fractions, which are the quickest to decide and the likeliest to be the threshold itself."""
    if abs(steady) == 3:  # an end that stands still may be the threshold
        yield simplest(high - width, high - width / 2) if steady > 0 else simplest(low + width / 2, low + width)
    step = (high - low) / 8
    for first, last in ((2, 6), (1, 2), (6, 7)):
        yield simplest(low + first * step, low + last * step)
