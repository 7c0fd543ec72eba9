"""Trigger strategies: all cooperate until something sets off a punishment, which lasts for ever or for some periods."""

from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

from exactvsi import limits
from exactvsi.arithmetic.numbers import ONE
from exactvsi.checkpoints import checkpoint
from exactvsi.errors import InputError
from exactvsi.model.game import Game
from exactvsi.model.policy import Move, NamedPoints, Node, Policy
from exactvsi.model.stage import Stage

Joints = Mapping[int, int]  # by state that does not end the game


def reported(stage: Stage, observation: int) -> int | None:
    """The joint action that is seen where the true one is hidden. None for a game's own signal."""
    reports = stage.monitoring and stage.monitoring.reported
    return None if not reports else reports[observation]


class Trigger(NamedTuple):
    """A deviation that is seen starts the punishment, even while it lasts. So does a report of one.

    Of a game's own signals, those in `signals` start it, but only while all cooperate.
    """

    cooperate: Joints
    defect: Joints
    signals: Collection[str] = ()

    @staticmethod
    def of(grim: Policy, signals: Collection[str]) -> "Trigger":
        """With the actions of a policy that `policy` has built, to punish for ever."""
        halves = grim.nodes[: len(grim.nodes) // 2], grim.nodes[len(grim.nodes) // 2 :]
        cooperate, defect = ({node.state: node.moves[0].joint for node in half} for half in halves)
        return Trigger(cooperate, defect, signals)

    def is_set_off(self, stage: Stage, joint: int, observation: int, *, punishing: bool) -> bool:
        if stage.monitoring is None:
            return False
        if (report := reported(stage, observation)) is not None:
            return report != joint
        return not punishing and stage.signal(observation) in self.signals

    def policy(self, game: Game, periods: int | None, points: NamedPoints) -> Policy:
        """Phase 0 cooperates and the later ones defect. Nodes go by phase, and within that by state."""
        if (1 + (periods or 1)) * len(self.cooperate) > limits.NODES:
            raise InputError(f"the strategy has more nodes than the limit of {limits.NODES:,}")
        phases = ["cooperate", *(["defect"] if periods is None else (f"defect {k}" for k in range(1, periods + 1)))]
        position = {state: k for k, state in enumerate(self.cooperate)}

        def links(phase: int, states: Iterable[int]) -> dict[int, int]:
            return {state: phase * len(position) + position[state] for state in states if state in position}

        nodes = []
        for phase, label in enumerate(phases):
            checkpoint()
            later = phase if phase == 0 or periods is None else (phase + 1) % len(phases)
            for state in position:
                stage, joint, onward = game.stages[state], (self.defect if phase else self.cooperate)[state], {}
                for seen in stage.chances(joint) if stage.monitoring is None else stage.observations:
                    if (target := stage.state_after(seen)) in position:
                        restarts = self.is_set_off(stage, joint, seen, punishing=phase > 0)
                        onward[seen] = links(1 if restarts else later, [target])[target]
                name = label if len(position) == 1 else f"{label} at {stage.name}"
                nodes.append(Node(name, state, (Move(ONE, joint, onward),)))
        punish: dict[int, dict[int, int]] = {}
        for stage in game.stages:
            for agent in stage.deviators:
                punish.setdefault(agent, {}).update(links(1, stage.successors))
        return Policy(game, tuple(nodes), dict.fromkeys(links(0, [game.start]).values(), ONE), punish, points)
