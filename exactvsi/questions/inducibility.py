"""Whether some delta-equilibrium comes close to given values."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from exactvsi.arithmetic.geometry.hulls import farthest_halfspace, nearest_mixture
from exactvsi.arithmetic.numbers import ONE, ZERO, Number, NumberLike, describe
from exactvsi.checker.attempts import Guess, Offer, offered, replayed
from exactvsi.checker.certificate import Bound, Emptiness, Evidence
from exactvsi.checker.claims import Inducible, Tolerance
from exactvsi.checker.replay import Replay
from exactvsi.checker.statements import certified, statement_of
from exactvsi.checker.wording import unrounded
from exactvsi.errors import InputError, within
from exactvsi.model.arguments import remark_on_delta
from exactvsi.model.game import Game
from exactvsi.model.objective import Objective, by_player
from exactvsi.model.policy import Policy
from exactvsi.policies.signal_trigger import best_signal_trigger
from exactvsi.policies.trimming import Rooted, trimmed
from exactvsi.policies.values import exact_evidence
from exactvsi.policies.witnesses import root_values, with_exact_values
from exactvsi.progress import Deadline, Listener, Run
from exactvsi.questions.conclusions import nonnegative, shortened_slacks, tolerance_of
from exactvsi.questions.emptiness import GameInquiry, Remainder
from exactvsi.questions.refinement import Findings, refine
from exactvsi.questions.results import Verdict
from exactvsi.questions.start_set import cited_offset, combined, set_at_start
from exactvsi.search.layout.solver_frame import SolverFrame
from exactvsi.search.layout.tables import ScaledGame

LONGEST_INEQUALITY = 120  # characters


def verify_inducible(
    game: Game,
    point: str | Mapping[str, NumberLike],
    *,
    epsilon: NumberLike = 0,
    delta: NumberLike = 0,
    slack: str = "unscaled",
    time_limit: float | None = None,
    progress: Listener | None = None,
    equilibrium: str = "correlated",
) -> Verdict:
    """Does some delta-equilibrium give each player named in `point` a value within `epsilon` of theirs?

    >>> from exactvsi import example
    >>> verify_inducible(example("cooperation"), "Row=3,Col=3").verdict
    'proved'
    """
    with within("the point"):
        values = dict(sorted(by_player(game, point).items()))
    remainder = Remainder(game := game.under(equilibrium), Objective.of(game))
    asked = values, nonnegative(epsilon, "epsilon"), tolerance_of(game, delta, slack)
    remark_on_delta(game, delta)
    with Deadline(time_limit).catching_interrupt() as deadline:
        verdict = remainder.answer(lambda left: _Nearness(left, *asked, Run(deadline, progress)).decide())
    return remainder.vacuous(Inducible(False, *asked)) if remainder.has_no_start else remainder.carried_back(verdict)


class _Nearness(GameInquiry[Offer | Rooted]):
    def __init__(
        self, game: Game, point: Mapping[int, Number], epsilon: Number, tolerance: Tolerance, run: Run
    ) -> None:
        self.game, self.objective, self.epsilon, self.tolerance = game, Objective.of(game), epsilon, tolerance
        self.point, self.players, self.target = point, tuple(point), tuple(point.values())
        self.run, self.blank = run, Replay(game, self.objective, Evidence())
        self.verdict: Verdict | None = None
        self.nearest: Number | None = None  # the least distance of a delta-CE that has been proved

    @property
    def is_over(self) -> bool:
        return self.vanished is not None or self.verdict is not None

    def take(self, finding: Offer | Rooted) -> None:
        if isinstance(finding, Rooted):
            self.verdict = self._prove(finding)
        elif not self.take_emptiness(self.blank, finding, self.tolerance):
            self.verdict = self._refute(finding)

    def decide(self) -> Verdict | Emptiness:
        try:
            with self.run.deadline.enforced():
                refine(self, (_Nearness.feasible_bound, _Nearness.signal_trigger, _Nearness.exact_search))
        except InputError as obstacle:  # a guess needs too large a field
            self.reason = str(obstacle)
        if self.game.start in self.game.endings and self.verdict is None:
            self.verdict = self._verdict(True, exact_evidence(Policy(self.game, (), {}), self.objective))
        near = "" if self.nearest is None else f"One comes within {describe(self.nearest, up=True, digits=3)}. "
        undecided = Verdict("undecided", f"{near}The search stopped because {self.reason}.", self.objective.name)
        return self.vanished or self.verdict or undecided

    def feasible_bound(self) -> Iterator[Offer]:
        yield Evidence()

    def signal_trigger(self) -> Iterator[Rooted]:
        """With hidden actions the search only approaches a boundary point, which a trigger strategy may attain."""
        if (policy := best_signal_trigger(self.blank.frame)) is not None:
            yield Rooted(exact_evidence(policy, self.objective), list(policy.reached))

    def exact_search(self) -> Findings[Offer | Rooted]:
        scaled = ScaledGame(self.game, self.objective)
        return (yield from set_at_start(scaled, self.players, self.tolerance, self.run, known=self.target))

    def _refute(self, offer: Offer) -> Verdict | None:
        if (evidence := offered(offer)) is None:
            return None
        frame, start = SolverFrame(self.game, self.objective, evidence.box), self.game.start
        sides = [(bound.direction, cited_offset(bound, evidence)) for bound in evidence.bounds]
        for player in self.players:
            low, high = frame.box(player)[start]
            sides += [({player: -ONE}, -low), ({player: ONE}, high)]
        normals = [tuple(direction.get(player, ZERO) for player in self.players) for direction, _ in sides]
        weights = farthest_halfspace([(normal, limit) for normal, (_, limit) in zip(normals, sides)], self.target)
        direction = {
            p: sum((w * normal[k] for w, normal in zip(weights, normals)), ZERO) for k, p in enumerate(self.players)
        }
        if not any(direction.values()):
            return None
        bound = Bound(start, direction, combined(evidence.bounds, weights))
        bounded = replace(evidence, bounds=[bound])
        return self._verdict(False, Guess(bounded) if isinstance(offer, Guess) else bounded)

    def _prove(self, found: Rooted) -> Verdict | None:
        mixture, distance = nearest_mixture(root_values(found, self.players), self.target)
        start = {found.roots[position]: weight for position, weight in mixture.items()}
        evidence = trimmed(found._replace(roots=list(start)), start).evidence
        if verdict := self._verdict(True, evidence):
            return verdict
        replay = replayed(self.blank, evidence, lambda replay: replay.is_equilibrium(self.tolerance))
        if replay is None:
            return None
        error = replay.error(self.point)
        self.nearest = error if self.nearest is None else min(self.nearest, error)
        # The estimates' own error may be all that stands in the way.
        if error > distance and 2 * distance - error <= self.epsilon:
            exact = with_exact_values(found, self.objective, self.run.deadline)
            return None if exact is None else self._prove(exact)
        return None

    def _verdict(self, holds: bool, offer: Offer) -> Verdict | None:
        claim = Inducible(holds, self.point, self.epsilon, self.tolerance)
        replay = replayed(self.blank, offer, lambda replay: replay.shows(claim))
        if replay is None:
            return None
        reason = statement_of(certificate := certified(replay, claim)).sentence
        found = Verdict("proved" if holds else "refuted", reason, self.objective.name, certificate)
        if holds:
            plain, conditional = shortened_slacks(replay, self.tolerance)
            return replace(found, policy=replay.evidence.policy, slack=plain, conditional_slack=conditional)
        ((weights, limit),) = replay.halfspaces(self.game.start, self.tolerance)
        terms = (f"{unrounded(weight)} {self.game.players[player]}" for player, weight in weights.items())
        if len(side := " + ".join(terms).replace("+ -", "- ")) > LONGEST_INEQUALITY:
            return replace(found, reason=f"{reason} The certificate holds an inequality that shuts the point out.")
        return replace(found, reason=f"{reason} They all have {side} <= {describe(limit, up=True, digits=12)}.")
