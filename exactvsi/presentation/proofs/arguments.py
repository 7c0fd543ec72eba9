"""The parts that the proof of each claim in numbers consists of. They serve on an interval of one symbol too."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from flint import fmpq

from exactvsi.arithmetic.extensions import symbols_of
from exactvsi.arithmetic.numbers import ONE, ZERO, decimal, number
from exactvsi.checker.certificate import Bound, Evidence, Table
from exactvsi.checker.claims import (
    EXACT,
    AtLeast,
    AtMost,
    Claim,
    Empty,
    Equilibrium,
    Inducible,
    OnPath,
    Optimum,
    OuterSets,
    Tolerance,
)
from exactvsi.checker.emptiness import pruned
from exactvsi.checker.replay import Replay
from exactvsi.errors import InputError
from exactvsi.model.concepts import Concept
from exactvsi.model.objective import Objective
from exactvsi.model.policy import Policy
from exactvsi.presentation.mathematics import MARKED
from exactvsi.presentation.pages import Paragraph, Passage, Steps, in_full, listed
from exactvsi.presentation.proofs import incentives
from exactvsi.presentation.proofs.bounds import BoundsProof
from exactvsi.presentation.proofs.lemmas import Lemmas
from exactvsi.presentation.proofs.phases import Phases
from exactvsi.presentation.proofs.scene import Scene, require_few
from exactvsi.presentation.proofs.terms import (
    Spelt,
    Unwritable,
    chain,
    difference,
    evaluated,
    figure,
    unchecked,
    weighted,
)
from exactvsi.presentation.words import LONGEST_FRACTION, counted
from exactvsi.shortening.evidence import MOST_EMPTY
from exactvsi.shortening.goals import MOST_SIDES, forms_of, priced, sides


class Portion(NamedTuple):
    """`summary` stands in for the passages, if they cannot be written."""

    title: str
    passages: Callable[[], Iterable[Passage]]
    summary: Callable[[], str]


def uncovered(what: str) -> InputError:
    return InputError(
        f"no proof can be written for a reader about {what}; its certificate is the proof, and check replays it"
    )


def _as_printed(bound: Any, *, up: bool) -> Any:
    """The theorem rounds a long fraction to the safe side."""
    is_long = isinstance(bound, fmpq) and len(str(bound)) > LONGEST_FRACTION
    return number(decimal(bound, up=up)) if is_long else bound


class Portions:
    def __init__(self, scene: Scene, objective: Objective, claim: Claim, evidence: Evidence) -> None:
        self.scene, self.game, self.objective, self.claim, self.evidence = scene, scene.game, objective, claim, evidence
        self.tolerance: Tolerance = getattr(claim, "tolerance", EXACT)
        self.left, self.empty = pruned(self.game, (proof.state for proof in evidence.empty))

    def __iter__(self) -> Iterator[Portion]:
        claim, delta = self.claim, [self.tolerance]
        match claim:
            case Optimum():
                yield from self._bounded(lambda: self._upper(_as_printed(claim.upper, up=True)))
                slacks = ((claim.slack, self.game.concept is Concept.PURE), (claim.conditional_slack, True))
                if claim.value is not None or any(slack is not None for slack, _ in slacks):
                    allowed = [Tolerance(slack, conditional) for slack, conditional in slacks if slack is not None]
                    yield self._played(
                        allowed, lambda phases: self._worth(phases, ">=", _as_printed(claim.value, up=False))
                    )
            case Empty():
                yield from self._bounded(lambda: self._upper(ZERO))
            case AtMost() | AtLeast() if claim.holds == isinstance(claim, AtMost):
                yield from self._bounded(lambda: self._upper(claim.bound, "<=" if claim.holds else "<"))
            case AtMost() | AtLeast():
                yield self._played(delta, lambda phases: self._worth(phases, ">=" if claim.holds else ">", claim.bound))
            case Inducible(holds=True):
                yield self._played(delta, lambda phases: self._near(phases, [("", claim.point, phases.policy.start)]))
            case Inducible():
                yield from self._bounded(lambda: self._separated(claim))
            case Equilibrium(holds=True) | OnPath(holds=True):
                yield self._played(delta, lambda phases: self._worth(phases, ">=", claim.at_least))
            case Equilibrium() | OnPath() if self.evidence.deviation is None:
                yield self._played([], lambda phases: self._worth(phases, "<", claim.at_least))
            case Equilibrium() | OnPath():
                yield Portion("A profitable deviation", self._refutation, self._deviation_in_brief)
            case OuterSets():
                yield from self._bounded(lambda: self._outer(claim))
                yield from [self._played(delta, lambda phases: self._vertices(phases, claim))] * (
                    claim.epsilon is not None
                )
            case _:
                raise uncovered(
                    "the paper's map Phi" if claim.kind == "inclusions" else f"a claim of the kind {claim.kind!r}"
                )

    # Bounds on all equilibria.

    def _bounded(self, passages: Callable[[], Iterable[Passage]]) -> Iterator[Portion]:
        def summary(cuts: int) -> str:
            return (
                f"It consists of {counted(cuts, 'linear bound')} on the values of equilibria, besides those that hold "
                "for any play. Each follows from a weighted sum of incentive constraints and from bounds on the next "
                "period's values, by one inequality for each joint action."
            )

        if self.evidence.empty:
            count = sum(len(proof.cuts) for proof in self.evidence.empty)
            gone = listed(in_full(self.game.states[state]) for state in sorted(self.empty))
            ending = f" Together they show that no equilibrium starts at {gone}."
            yield Portion("Where there is no equilibrium", self._emptiness, lambda: summary(count) + ending)

        def in_what_is_left() -> Iterator[Passage]:
            if self.empty:
                yield Paragraph(
                    "This part leaves out the states that have no equilibrium, and any action of the principal after "
                    "which the players could steer play there."
                )
            yield from passages()

        if self.game.start not in self.empty or isinstance(self.claim, OuterSets):
            is_ranked = not isinstance(self.claim, Inducible | OuterSets)
            title = "No equilibrium does better" if is_ranked else "Bounds on all equilibria"
            yield Portion(title, in_what_is_left, lambda: summary(len(self.evidence.cuts)))

    def _emptiness(self) -> Iterator[Passage]:
        game = self.game
        require_few(len(self.evidence.empty), "states with no equilibrium", MOST_EMPTY)
        for state, box, cuts, cites in self.evidence.empty:
            lemmas = Lemmas(Scene(game, self.scene.premises), self.objective, box, cuts)
            proof = BoundsProof(lemmas, shares := lemmas.cite(state, {}, cites), self.tolerance)
            yield from proof.passages()
            where = self.scene.state(state) if self.scene.has_states else "the start"
            yield Paragraph(
                f"With the weights below, the expressions add up to 0. So an equilibrium at {where} would give "
                f"{proof.conclusion({}, shares, ZERO, '<')}. There is none."
            )
            game = pruned(game, [state])[0]
            if len(self.game.stages) - len(self.game.endings) > 1:
                gone = [in_full(game.states[k]) for k in sorted(game.endings - self.game.endings)]
                yield Paragraph(
                    "Every history needs an equilibrium to follow it. So no equilibrium starts where the players can "
                    f"steer play to such a state, and the principal never lets them. That rules out {listed(gone)}."
                )

    def _lemmas(self) -> Lemmas:
        scene = self.scene if self.left is self.game else Scene(self.left, self.scene.premises)
        return Lemmas(scene, self.objective, self.evidence.box, self.evidence.cuts)

    def _cited(self, lemmas: Lemmas, bound: Bound) -> tuple[dict[int, Any], dict[int, Any], Any]:
        """Its direction by player, the lemmas that it cites, and its limit."""
        shares = {} if bound.state in self.left.endings else lemmas.cite(*bound)
        limit = sum((share * lemmas.cuts[k].offset for k, share in shares.items()), ZERO)
        return lemmas.frame.by_player(bound.direction), shares, limit

    def _upper(self, limit: Any, relation: str = "<=") -> Iterator[Passage]:
        """Or that no equilibrium meets the objective's constraints, if the prices of its terms are 0."""
        lemmas, start = self._lemmas(), self.game.start
        for prices in dict.fromkeys([tuple(self.evidence.prices), ()]):
            share, (weights, constant) = priced(self.objective, prices)
            needed, sign = share * limit - constant, relation if share else "<"
            boxed = (Bound(start, direction, {}) for direction in (lemmas.frame.goal, weights))
            for bound in (*boxed, *self.evidence.bounds):
                if bound.state == start and lemmas.frame.by_player(bound.direction) == weights:
                    form, shares, reached = self._cited(lemmas, bound)
                    if self.scene.premises.reason(needed - reached, sign.replace("<", ">")) is not None:
                        yield from (proof := BoundsProof(lemmas, shares, self.tolerance)).passages()
                        if form:  # prices may cancel every value
                            yield Paragraph(f"So every equilibrium has {proof.conclusion(form, shares, needed, sign)}.")
                        yield from self._pricing(prices, limit, sign) if self.objective.terms else ()
                        return
        raise Unwritable("because it cites different bounds at different values")

    def _pricing(self, prices: Sequence[Any], limit: Any, relation: str) -> Iterator[Passage]:
        share, summed = priced(self.objective, prices)
        forms = (self.scene.linear(form) for own in forms_of(self.objective) for form in own)
        identity = chain(weighted(zip(prices or [ONE], forms)), "=", self.scene.linear(summed))
        within = "at most" if relation == "<=" else "below"
        words = f"So the sum {identity} is {within} {MARKED.exact(share * limit)}."
        if share:
            where = "Where the conditions are met, it" if self.objective.constraints else "It"
            multiple = f"{MARKED.exact(share)} times " * (share != 1)
            words += f" {where} is at least {multiple}the worth, which is therefore {within} {MARKED.exact(limit)}."
        yield Paragraph(words + " So the conditions cannot all be met." * (not share))

    def _separated(self, claim: Inducible) -> Iterator[Passage]:
        lemmas, premises = self._lemmas(), self.scene.premises
        for bound in (bound for bound in self.evidence.bounds if bound.state == self.game.start):
            form, shares, limit = self._cited(lemmas, bound)
            if form.keys() <= claim.point.keys():
                give = {k: claim.epsilon and (-claim.epsilon if w > 0 else claim.epsilon) for k, w in form.items()}
                nearest = weighted((w, figure(claim.point[k] + give[k])) for k, w in form.items())
                if (reason := premises.reason(nearest.value - limit, ">")) is not None:
                    yield from (proof := BoundsProof(lemmas, shares, self.tolerance)).passages()
                    where = "near the point it is at least" if claim.epsilon else "at the point it is"
                    yield Paragraph(
                        f"So every equilibrium has {proof.conclusion(form, shares, limit)}. But {where} "
                        f"{unchecked(*evaluated(nearest), '>', figure(limit))}{reason}."
                    )
                    return
        raise Unwritable("because it cites different bounds at different values")

    def _outer(self, claim: OuterSets) -> Iterator[Passage]:
        require_few(len(self.evidence.bounds), "sides", MOST_SIDES)
        lemmas, replay = self._lemmas(), Replay(self.game, self.objective, self.evidence)
        states, cited = [s for s in range(len(self.game.stages)) if s not in self.left.endings], {}
        for state in states:
            ends = (Bound(state, {k: sign}, {}) for k in claim.coordinates for sign in (-ONE, ONE))
            known = [self._cited(lemmas, bound) for bound in (*ends, *self.evidence.bounds) if bound.state == state]
            cited[state] = [next(own for own in known if own[::2] == side[1:]) for side in sides(replay, claim, state)]
        proof = BoundsProof(lemmas, (k for own in cited.values() for side in own for k in side[1]), EXACT)
        yield from proof.passages()
        for state, own in cited.items():
            yield Paragraph(f"So every equilibrium{f' at {self.scene.state(state)}' * self.scene.has_states} has")
            yield Steps([proof.conclusion(*side) for side in own])
        yield from [Paragraph("These inequalities leave just the sets that the listed vertices span.")] * bool(states)

    # One equilibrium.

    @property
    def policy(self) -> Policy:
        assert self.evidence.policy is not None
        return self.evidence.policy

    def _played(self, tolerances: Sequence[Tolerance], ending: Callable[[Phases], Iterable[Passage]]) -> Portion:
        claim, policy = self.claim, self.policy
        nodes = policy.reach(
            [*policy.start, *(k for own in self.evidence.witnesses for mixture in own for k in mixture)]
        )

        def passages() -> Iterator[Passage]:
            phases = Phases(self.scene, policy, nodes)
            weighed = [player for own in forms_of(self.objective) for form in own for player in form.weights]
            players = getattr(claim, "point", None) or getattr(claim, "coordinates", None) or weighed
            players = () if getattr(claim, "at_least", ONE) is None else players
            if not nodes:
                yield Paragraph("The game is over before it starts, so every value is 0.")
                return
            yield from phases.description()
            yield from self._chances(policy, nodes)
            yield from phases.equations([*(phases.agents if tolerances else ()), *players])
            if tolerances and self.scene.premises.interval is not None:
                yield from self._obedience_in_letters(phases)
            elif tolerances:
                yield from incentives.obedience(phases, tolerances, on_path=isinstance(claim, OnPath))
            yield from ending(phases)

        def summary() -> str:
            return (
                f"The policy has {counted(len(nodes), 'phase')}. The certificate bounds each player's value in each "
                "phase, and what the best plan of deviations is worth, by one step of Bellman's equation for each."
            )

        return Portion(self._title_of_play(), passages, summary)

    def _title_of_play(self) -> str:
        """A heading is a claim too."""
        match claim := self.claim:
            case Equilibrium() | OnPath() | Optimum(slack=None):
                return "The strategy"
            case Optimum(slack=0):
                return "An equilibrium that does as well" if claim.value == claim.upper else "An equilibrium"
            case OuterSets():
                where = "near" if claim.epsilon else "at"
                return f"{'Approximate equilibria' if self.tolerance.delta else 'Equilibria'} {where} the vertices"
        return "An approximate equilibrium" if isinstance(claim, Optimum) or self.tolerance.delta else "The equilibrium"

    def _chances(self, policy: Policy, nodes: Iterable[int]) -> Iterator[Passage]:
        chances = dict.fromkeys(
            [*policy.start.values(), *(m.probability for k in nodes for m in policy.nodes[k].moves)]
        )
        required = self.scene.premises.required
        if signs := [MARKED.chain([p, ">=", ZERO]) + required(p) for p in chances if symbols_of(p)]:
            yield Paragraph(f"These are chances: {'; '.join(signs)}.")

    def _obedience_in_letters(self, phases: Phases) -> Iterator[Passage]:
        require_few(len(steps := incentives.single_steps(phases)), "incentive constraints")
        lines = []
        for step in steps:
            gap = difference(*incentives.two_sides(phases, step, given=False))
            relation = chain(*evaluated(gap)) + " (binding)"
            if gap.value != 0:
                relation = unchecked(*evaluated(gap), ">=", figure(ZERO)) + self.scene.premises.required(gap.value)
            lines.append(f"{incentives.place(phases, step)}: {relation}")
        if lines:
            yield Paragraph(
                f"{incentives.ONE_SHOT} Each line is obeying less deviating.{incentives.weighting(phases, given=False)}"
            )
            yield Steps(lines)

    def _compared(self, term: Spelt, relation: str, bound: Any) -> str:
        if term.value == bound and "=" in relation:
            return chain(term, "=", figure(bound))
        gap = term.value - bound if ">" in relation else bound - term.value
        reason = self.scene.premises.required(gap, relation.replace("<", ">"))
        return unchecked(*evaluated(term), relation, figure(bound)) + reason

    def _worth(self, phases: Phases, relation: str, bound: Any) -> Iterator[Passage]:
        if bound is None:
            return
        terms, constraints = (
            [self.scene.linear(form, lambda k: phases.mixture(k, self.policy.start)) for form in own]
            for own in forms_of(self.objective)
        )
        worth = listed(self._compared(term, relation, bound) for term in terms)
        yield Paragraph(f"From the start {'it is worth' if len(terms) == 1 else 'the terms of its worth are'} {worth}.")
        if constraints:
            met = listed(self._compared(constraint, ">=", ZERO) for constraint in constraints)
            yield Paragraph(f"From the start it meets the conditions: {met}.")

    def _near(self, phases: Phases, points: Sequence[tuple[str, Mapping[int, Any], Table]]) -> Iterator[Passage]:
        epsilon, lines = getattr(self.claim, "epsilon", ZERO), []
        for label, point, mixture in points:
            values = {k: phases.mixture(k, mixture) for k in point}
            if epsilon:
                errors = ((*evaluated(difference(values[k], figure(x))),) for k, x in point.items())
                relations = [chain(figure(-epsilon), "<=", *error, "<=", figure(epsilon)) for error in errors]
            else:
                relations = [chain(values[k], "=", figure(x)) for k, x in point.items()]
            lines.append(f"{label or 'From the start'}: {listed(relations)}")
        require_few(len(lines), "vertices")
        yield Paragraph(f"Its values are {'near enough to ' * bool(epsilon)}those that are claimed:")
        yield Steps(lines)

    def _vertices(self, phases: Phases, claim: OuterSets) -> Iterator[Passage]:
        points = []
        for state, (vertices, mixtures) in enumerate(zip(claim.vertices, self.evidence.witnesses)):
            for vertex, mixture in zip(vertices, mixtures) if state not in self.game.endings else ():
                starts = listed((f"phase {phases.numbers[k]}" for k in mixture), "or")
                points.append((f"Starting in {starts}", dict(zip(claim.coordinates, vertex)), mixture))
        yield from self._near(phases, points)
        if claim.exact:
            yield Paragraph("A first lottery among these equilibria gives every point between their values.")

    def _refutation(self) -> Iterator[Passage]:
        assert self.evidence.deviation is not None
        on_path = isinstance(self.claim, OnPath)
        return incentives.refutation(self.scene, self.policy, self.evidence.deviation, self.tolerance, on_path=on_path)

    def _deviation_in_brief(self) -> str:
        found = self.evidence.deviation
        assert found is not None
        plays, on_path = Replay(self.game, self.objective, self.evidence).plays, isinstance(self.claim, OnPath)
        gain = MARKED.bound(plays.gain_on_path() if on_path else plays.gain()[0], False)
        history = "the start of play" if on_path else incentives.history(self.scene, self.policy, found.node)
        played, state = found.plan.get(found.node, {}).get(found.told), self.policy.nodes[found.node].state
        first = "" if played is None else f", which begins with {self.scene.action(state, found.agent, played)}"
        return f"Take {history}. Then {self.scene.player(found.agent)} gains at least {gain} by a plan{first}."
