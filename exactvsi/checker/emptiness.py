"""States at which no equilibrium exists, and the game that is left without them.

Every history needs an equilibrium to follow it. So the principal never takes an action after which the agents, by
obeying or not, can reach an empty state; and a state at which she has no other action is empty too.
"""

from collections.abc import Iterable
from dataclasses import replace

from exactvsi.checker.certificate import Bound, Emptiness
from exactvsi.checker.claims import Tolerance
from exactvsi.checker.cuts import ProvedCuts
from exactvsi.checker.frame import Frame, require
from exactvsi.errors import InvalidCertificate
from exactvsi.model.game import Game
from exactvsi.model.objective import Objective
from exactvsi.model.stage import Stage


def pruned(game: Game, states: Iterable[int]) -> tuple[Game, set[int]]:
    """The game with the same equilibria if these states are empty; and all states that then are, which become ends."""
    stages, empty, pending = list(game.stages), set[int](), set(states)
    require(pending <= set(range(len(stages))) - game.endings, "a state that is called empty is missing, or an end")
    while pending:
        empty |= pending
        kept = [None if state in empty else _avoiding(stage, empty) for state, stage in enumerate(stages)]
        pending = {state for state, stage in enumerate(kept) if stage is None} - empty
        stages = [stage or Stage.end(name, state) for state, (stage, name) in enumerate(zip(kept, game.states))]
    return replace(game, stages=tuple(stages)) if empty else game, empty


def _avoiding(stage: Stage, empty: set[int]) -> Stage | None:
    if empty.isdisjoint(stage.successors):
        return stage
    size, names = len(stage.profiles(0)), stage.actions.get(0, ())
    blocks = {name: range(k * size, k * size + size) for k, name in enumerate(names)}
    safe = [name for name in names if all(empty.isdisjoint(stage.outcomes[joint].next) for joint in blocks[name])]
    kept, hidden = [joint for name in safe for joint in blocks[name]], stage.monitoring
    hidden = hidden and hidden._replace(chances=tuple(hidden.chances[joint] for joint in kept))
    outcomes = tuple(stage.outcomes[joint] for joint in kept)
    return Stage(stage.name, {**stage.actions, 0: tuple(safe)}, outcomes, hidden) if safe else None


def confirm_emptiness(game: Game, objective: Objective, proofs: Iterable[Emptiness], tolerance: Tolerance) -> None:
    """Each proof bounds 0 by a negative number, in the game that the proofs before it leave."""
    for position, (state, box, cuts, cites) in enumerate(proofs):
        try:
            limit = ProvedCuts(Frame(game, objective, box), cuts, tolerance).limit(Bound(state, {}, cites))
            require(limit < 0, "its cuts do not contradict each other")
            game = pruned(game, [state])[0]
        except InvalidCertificate as failure:
            raise InvalidCertificate(f"empty state {position}: {failure}") from None
