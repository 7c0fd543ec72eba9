"""The parts that the proof of each claim in symbols consists of."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from exactvsi.arithmetic.extensions import substituted
from exactvsi.arithmetic.intervals import Interval
from exactvsi.checker.certificate import Evidence
from exactvsi.checker.claims import EXACT, AtMost, Claim
from exactvsi.checker.replay import Replay
from exactvsi.checker.statements import Statement
from exactvsi.checker.symbolic.cells import mapped, reached_only
from exactvsi.checker.symbolic.claims import (
    Criterion,
    LeastPunishment,
    Optima,
    Part,
    PayoffClaim,
    SymbolicEvidence,
    Throughout,
)
from exactvsi.checker.symbolic.conditions import Setting, played_policy
from exactvsi.checker.symbolic.parts import carried_down
from exactvsi.checker.symbolic.regions import Contradictions
from exactvsi.checker.symbolic.wording import interval_in_words
from exactvsi.checker.wording import sentence
from exactvsi.model.policy import Policy
from exactvsi.model.triggers import Trigger
from exactvsi.presentation.mathematics import MARKED
from exactvsi.presentation.pages import Paragraph, Passage, math
from exactvsi.presentation.proofs import incentives
from exactvsi.presentation.proofs.arguments import Portion, Portions, uncovered
from exactvsi.presentation.proofs.criteria import ConditionsProof, long_run
from exactvsi.presentation.proofs.phases import Phases
from exactvsi.presentation.proofs.scene import Scene, require_few
from exactvsi.presentation.proofs.signs import Premises
from exactvsi.presentation.proofs.terms import Unwritable, figure, unchecked
from exactvsi.presentation.words import counted
from exactvsi.shortening.evidence import shorter

MOST_PARTS, MOST_LENGTHS = 12, 6
_PATIENCE = (
    "A repeated game loses no average payoff when the players grow more patient, from {g} to {h}: where an equilibrium "
    "worth {v} promised {w}, promise {mixed} instead, with {k}. That is a lottery over equilibria, the value stays, "
    "and every gain from deviating keeps its sign."
)


def lettered_portions(stated: Statement, evidence: SymbolicEvidence) -> Iterator[Portion]:
    claim = stated.claim
    if isinstance(claim, Throughout | Optima):
        yield from _by_interval(stated, claim.symbol, evidence)
        return
    policy = played_policy(stated.game, evidence.policy)
    assumptions, bound = (claim.assumptions, claim.at_least) if isinstance(claim, Criterion) else ((), None)
    setting = Setting(policy.game, assumptions, bound, Contradictions(evidence.contradictions), policy)
    scene = Scene(policy.game, Premises(setting.region), policy)

    def summary() -> str:
        return (
            f"The policy has {counted(len(policy.reached), 'phase')}. The certificate gives its values as formulas, "
            "and the checker confirms their equations and each sign that the theorem needs."
        )

    def conditions() -> Iterator[Passage]:
        return ConditionsProof(Phases(scene, policy, policy.reached), stated, evidence, setting).passages()

    if isinstance(claim, Criterion):
        yield Portion("The strategy", conditions, summary)
    elif isinstance(claim, PayoffClaim):
        yield Portion(
            "The strategy", lambda: long_run(Phases(scene, policy, _on_the_path(policy)), claim, evidence), summary
        )
    elif isinstance(claim, LeastPunishment) and claim.least is not None:
        yield from _by_length(scene, policy, claim, claim.least)
    else:
        raise uncovered(
            "every length of punishment at once" if isinstance(claim, LeastPunishment) else repr(claim.kind)
        )


def _on_the_path(policy: Policy) -> list[int]:
    found = list(policy.start)
    for index in found:
        node = policy.nodes[index]
        seen = ((move, y) for move in node.moves for y in policy.game.stages[node.state].chances(move.joint))
        targets = dict.fromkeys(policy.following(node, move, None, y) for move, y in seen)
        found += [target for target in targets if target is not None and target not in found]
    return found


def _by_length(scene: Scene, grim: Policy, claim: LeastPunishment, least: int) -> Iterator[Portion]:
    def phases_of(length: int) -> Phases:
        policy = Trigger.of(grim, tuple(claim.signals)).policy(grim.game, length, grim.points)
        return Phases(scene, policy, policy.reached)

    def enough() -> Iterator[Passage]:
        yield from (phases := phases_of(least)).description()
        yield from phases.equations(phases.agents)
        yield from incentives.obedience(phases, [EXACT], on_path=claim.on_path)

    def too_short(length: int) -> Iterator[Passage]:
        require_few(least - 1, "shorter punishments", MOST_LENGTHS)
        phases = phases_of(length)
        paying = (step for step in incentives.single_steps(phases) if incentives.gain(phases, step) > 0)
        if (step := next((s for s in paying if not claim.on_path or s[1] in phases.policy.start), None)) is None:
            raise Unwritable("because no single deviation from the start refutes it")
        yield from phases.description()
        yield from phases.equations([step[0]])
        yield from incentives.single_deviation(phases, step)

    def summary() -> str:
        return "The checker finds the values of the phases, and compares obeying with each deviation."

    yield Portion(f"A punishment of {counted(least, 'period')} is enough", enough, summary)
    for length in range(1, least) if least - 1 <= MOST_LENGTHS else [1]:
        title = (
            f"A punishment of {counted(length, 'period')} is not" if least - 1 <= MOST_LENGTHS else "No shorter one is"
        )
        yield Portion(title, partial(too_short, length), summary)


def _by_interval(stated: Statement, symbol: str, evidence: SymbolicEvidence) -> Iterator[Portion]:
    if len(evidence.parts) > MOST_PARTS:
        words = f"It has {len(evidence.parts)} parts, each of which proves one bound on one interval."

        def too_many() -> Iterator[Passage]:
            raise Unwritable(f"because it has more than {MOST_PARTS} parts")

        yield Portion("The intervals", too_many, lambda: words)
        return
    for part in evidence.parts:
        where = interval_in_words(symbol, part.interval, MARKED)
        said = Paragraph(sentence(stated.game, part.claim, None, MARKED), "Claim.")
        for portion in _part(stated, symbol, part):
            title = f"For {where}: {portion.title[0].lower()}{portion.title[1:]}"
            yield portion._replace(title=title, passages=lambda own=portion, said=said: [said, *own.passages()])  # type: ignore[misc]


def _part(stated: Statement, symbol: str, part: Part) -> Iterator[Portion]:
    game, objective, (interval, claim, evidence, anchor) = stated.game, stated.objective, part

    if evidence.policy is not None:  # one from a file was read before the game had its options
        evidence = replace(evidence, policy=replace(evidence.policy, game=game))

    def at(value: Any, claim: Claim, evidence: Evidence) -> Portions:
        there = game.at({symbol: value})
        claim, evidence = mapped((claim, evidence), lambda x: substituted(x, {symbol: value}), there)
        return Portions(
            Scene(there), objective, claim, shorter(Replay(there, objective, reached_only(evidence)), claim).evidence
        )

    if anchor is None and interval.is_point:
        yield from at(interval.low, claim, evidence)
    elif anchor is None:
        yield from Portions(Scene(game, Premises.within(interval)), objective, claim, evidence)
    else:
        letters = {
            "g": "g",
            "h": "h",
            "v": "v",
            "w": "w",
            "mixed": "k w + (1 - k) v",
            "k": r"k = g (1 - h) / (h (1 - g))",
        }
        bound, limit = carried_down(game, symbol, anchor), claim.bound  # type: ignore[attr-defined]
        relation = "=" if bound == limit else "<=" if isinstance(claim, AtMost) else "<"
        for portion in at(anchor.at, AtMost(True, anchor.upper, EXACT), evidence):

            def passages(portion: Portion = portion) -> Iterator[Passage]:
                yield Paragraph(f"First take {interval_in_words(symbol, Interval.point(anchor.at), MARKED)}.")
                yield from portion.passages()
                reason = Premises.within(interval).required(limit - bound, ">" if relation == "<" else ">=")
                yield Paragraph(
                    _PATIENCE.format(**{key: math(tex) for key, tex in letters.items()})
                    + " So on the whole interval no equilibrium is worth more than "
                    f"{unchecked(figure(bound), relation, figure(limit))}{reason}."
                )

            yield portion._replace(passages=passages)
