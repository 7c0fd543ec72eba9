"""Questions about a game in which some states have no equilibrium, as can happen under `pure`.

A search that proves a state empty starts again on the game that is left. Its answer is then carried back to the whole.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeVar

from exactvsi.arithmetic.numbers import ONE
from exactvsi.checker.attempts import Offer, offered, replayed
from exactvsi.checker.certificate import Certificate, Emptiness, Evidence
from exactvsi.checker.claims import AtLeast, AtMost, Claim, Inducible, Tolerance
from exactvsi.checker.emptiness import pruned
from exactvsi.checker.replay import Replay
from exactvsi.checker.statements import certified
from exactvsi.checker.wording import equilibrium
from exactvsi.errors import quoted
from exactvsi.model.game import Game
from exactvsi.model.objective import Objective
from exactvsi.model.policy import Move, Node, Policy
from exactvsi.policies.values import exact_evidence
from exactvsi.progress import Cause, Stop
from exactvsi.questions.refinement import Finding, Inquiry
from exactvsi.questions.results import Result, Verdict

Answer = TypeVar("Answer")


class GameInquiry(Inquiry[Finding]):
    """One that ends as soon as a state has `vanished`, so that it can be begun again without that state."""

    game: Game
    vanished: Emptiness | None = None

    @property
    def ending(self) -> Stop:
        if self.vanished is None:
            return super().ending
        name = quoted(self.game.states[self.vanished.state])
        return Stop(
            Cause.EMPTIED, f"state {name} is proved to have no equilibrium; the question is put again without it"
        )

    def take_emptiness(self, blank: Replay, offer: Offer, tolerance: Tolerance) -> bool:
        """Whether the offer is of that kind."""
        if (evidence := offered(offer)) is None or not evidence.empty:
            return False
        if replayed(blank, offer, lambda replay: replay.is_empty(evidence.empty[0].state, tolerance)):
            self.vanished = evidence.empty[0]
        return True


class Remainder:
    """What is `left` of a game, and the proofs that the rest is `empty`."""

    def __init__(self, game: Game, objective: Objective) -> None:
        self.game, self.left, self.objective = game, game, objective
        self.proofs: Sequence[Emptiness] = ()
        self.empty: set[int] = set()

    def answer(self, ask: Callable[[Game], Answer | Emptiness]) -> Answer:
        """Ask until no more states vanish. An empty state is an end in the game that is left, so that is quick."""
        while isinstance(found := ask(self.left), Emptiness):
            self.proofs = (*self.proofs, found)
            self.left, self.empty = pruned(self.game, (proof.state for proof in self.proofs))
        return found

    @property
    def has_no_start(self) -> bool:
        return self.game.start in self.empty

    def certificate(self, claim: Claim, evidence: Evidence | None = None) -> Certificate:
        """For the whole game, from evidence about what is left."""
        evidence = replace(evidence or Evidence(), empty=self.proofs)
        if evidence.policy is not None:
            evidence = replace(evidence, policy=(policy := self.policy(evidence.policy)))
            nodes = policy.reach([*policy.start, *(k for row in evidence.witnesses for own in row for k in own)])
            tables = (*evidence.values.values(), *evidence.responses.values())
            if any(len(table) < len(nodes) for table in tables):  # the pruned game's box stood in for the rest
                exact = exact_evidence(policy, self.objective, nodes=nodes)
                evidence = replace(evidence, values=exact.values, responses=exact.responses)
        return certified(Replay(self.game, self.objective, evidence), claim)

    def policy(self, policy: Policy) -> Policy:
        """The same moves, numbered among all of the principal's actions."""

        def renumbered(node: Node) -> Node:
            whole, left = self.game.stages[node.state], self.left.stages[node.state]
            if node.state in self.empty:  # no history reaches it
                return Node(node.name, node.state, (Move(ONE, 0, {}),))
            if whole.actions == left.actions:
                return node
            places = [whole.actions[0].index(name) for name in left.actions[0]]
            joints = [whole.swap(move.joint, 0, places[left.action(move.joint, 0)]) for move in node.moves]
            return node._replace(moves=tuple(move._replace(joint=joint) for move, joint in zip(node.moves, joints)))

        return Policy(self.game, tuple(map(renumbered, policy.nodes)), policy.start, policy.punish)

    def carried_back(self, result: Result) -> Result:
        if self.proofs and result.policy is not None:
            result = replace(result, policy=self.policy(result.policy))
        if self.proofs and (proof := result.certificate) is not None:
            result = replace(result, certificate=self.certificate(proof.claim, proof.evidence))
        return result

    def vacuous(self, claim: AtMost | AtLeast | Inducible) -> Verdict:
        """The verdict on a claim about the equilibria from a start that has none."""
        certificate = self.certificate(claim)
        assert Replay(self.game, self.objective, certificate.evidence).is_empty(self.game.start, claim.tolerance)
        reason = f"No {equilibrium(self.game, claim.tolerance)} starts at state {self.game.states[self.game.start]}."
        return Verdict("proved" if claim.holds else "refuted", reason, self.objective.name, certificate)
