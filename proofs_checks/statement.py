"""How a statement of the paper is declared and tested.

A *test* examines one case in exact arithmetic. It raises `Counterexample` if the claim fails there, and otherwise
returns whether the case met the claim's premise non-trivially. A *check* feeds a test with cases: listed ones
(`ForEach`), generated ones (`ForAll`), or generated games that a user's own game can replace (`ForAllGames`).

No verdict is declared. A statement fails as printed only because one of its `printed` checks computes a witness.

>>> def squares_grow(number):
...     require(number * number > number, f"{number} squared is no larger")
...     return True
>>> run_checks([ForEach(squares_grow, lambda: [3, 2, 1])], Options()).witness
Counterexample('1 squared is no larger')
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from math import ceil
from typing import Any, Generic, TypeVar

import hypothesis
from hypothesis import strategies as st

from exactvsi.arithmetic.geometry import Polytope
from exactvsi.model.game import Game
from exactvsi.progress import Deadline

Case = TypeVar("Case")
Draw = Callable[[st.SearchStrategy[Any]], Any]


class Counterexample(Exception):
    """A case in which a claim fails: why, in computed numbers, and what a user needs to replay it."""

    def __init__(self, reason: str, game: Game | None = None, sets: Sequence[Polytope] | None = None) -> None:
        super().__init__(reason)
        self.reason, self.game, self.sets = reason, game, sets


class NotApplicable(Exception):
    """A test cannot examine a game, for the reason given. A generated game is then replaced by another."""


class OutOfTime(KeyboardInterrupt):
    """The deadline passed. Hypothesis would take anything but an interrupt for a failure to replay."""


def require(holds: bool, reason: str, game: Game | None = None, sets: Sequence[Polytope] | None = None) -> None:
    """Raise `Counterexample` unless the claim `holds`."""
    if not holds:
        raise Counterexample(reason, game, sets)


@dataclass(frozen=True)
class Options:
    """How many cases each generated check gets, from which seed, and the game that replaces the generated ones."""

    examples: int = 40
    seed: int = 0
    game: Game | None = None
    shrink: bool = True
    deadline: Deadline | None = None


@dataclass
class Finding:
    """The cases examined up to the first failure, how many were non-trivial, and the failure after shrinking."""

    cases: int = 0
    nontrivial: int = 0
    witness: Counterexample | None = None

    def examine(self, test: Callable[[Case], bool], case: Case, options: Options) -> None:
        """Run one test and count it, unless it is only a step in shrinking a failure."""
        if options.deadline is not None and options.deadline.passed:
            raise OutOfTime
        counted = self.witness is None
        try:
            nontrivial = test(case)
        except Counterexample as failure:
            self.cases += counted
            self.nontrivial += counted
            self.witness = failure
            raise
        self.cases += counted
        self.nontrivial += counted and nontrivial


@dataclass(frozen=True)
class ForEach(Generic[Case]):
    """A test of listed cases. They are built only when the check runs."""

    test: Callable[[Case], bool]
    cases: Callable[[], Iterable[Case]]

    def run(self, finding: Finding, options: Options) -> None:
        for case in self.cases():
            finding.examine(self.test, case, options)


@dataclass(frozen=True)
class ForAll(Generic[Case]):
    """A test of cases that Hypothesis generates and shrinks. A slow test takes only a `share` of the examples."""

    test: Callable[[Case], bool]
    cases: st.SearchStrategy[Case]
    share: float = 1

    def run(self, finding: Finding, options: Options) -> None:
        @hypothesis.seed(options.seed)
        @hypothesis.settings(
            max_examples=max(ceil(options.examples * self.share), min(options.examples, 3)),
            phases=[hypothesis.Phase.generate, *[hypothesis.Phase.shrink] * options.shrink],
            database=None,
            deadline=None,
            report_multiple_bugs=False,
            suppress_health_check=list(hypothesis.HealthCheck),
            verbosity=hypothesis.Verbosity.quiet,
        )
        @hypothesis.given(self.cases)
        def search(case: Case) -> None:
            finding.examine(self.test, case, options)

        search()


@dataclass(frozen=True)
class ForAllGames:
    """A test of a game and of whatever else it draws, such as value sets. A failure names the game by default."""

    test: Callable[[Game, Draw], bool]
    games: st.SearchStrategy[Game]
    share: float = 1

    def run(self, finding: Finding, options: Options) -> None:
        def examine(case: tuple[Game, st.DataObject]) -> bool:
            game, data = case
            try:
                return self.test(game, data.draw)
            except Counterexample as failure:
                failure.game = failure.game or game
                raise
            except NotApplicable:
                hypothesis.assume(options.game is not None)
                raise

        games = self.games if options.game is None else st.just(options.game)
        ForAll(examine, st.tuples(games, st.data()), self.share).run(finding, options)


Check = ForEach[Any] | ForAll[Any] | ForAllGames


@dataclass(frozen=True)
class Repair:
    """The smallest change that makes a false statement true, in a sentence, with the checks of the result."""

    change: str
    checks: Sequence[Check]


@dataclass(frozen=True)
class Statement:
    """A labelled statement. `scope` says exactly what the checks examine, and what they cannot."""

    label: str
    title: str
    scope: str
    printed: Sequence[Check]
    repair: Repair | None = None


def run_checks(checks: Iterable[Check], options: Options) -> Finding:
    """Run the checks in order, up to the first counterexample."""
    finding = Finding()
    try:
        for check in checks:
            check.run(finding, options)
    except Counterexample as failure:
        finding.witness = failure
    except OutOfTime:
        if finding.witness is None:  # otherwise only the shrinking was cut short
            raise
    return finding
