"""The paper's linear program for "is v within xi of Phi(V)(s)?", as it is written (lmm:compute-inducibility).

Each continuation value is a mixture of the vertices M(s') of V(s'), and z(a, b, s') is that mixture times pi(a), which
makes the constraints of F_s(V) linear. Triples (a, b, s') that occur in no constraint get no variables.

`stage.py` answers the same question with a far smaller program. This one is kept as its reference.
"""

from collections import defaultdict
from collections.abc import Sequence

from flint import fmpq

from exactvsi.arithmetic.geometry import Infeasible, LinearProgram, Polytope
from exactvsi.arithmetic.geometry.vectors import Coordinates, Vector, combine
from exactvsi.model.game import Game
from exactvsi.model.stage import Constraint
from exactvsi.paper.expansion import Expansion
from exactvsi.paper.value_sets import everyone


def membership(game: Game, sets: Sequence[Polytope], state: int, point: Coordinates, xi: fmpq) -> Expansion | None:
    """A pair (pi, w) in F_s(V) whose value is within xi of the point, or None if Farkas' lemma proves there is none."""
    stage, program = game.stages[state], LinearProgram()
    chances = program.add_variables(len(stage.outcomes))
    program.add_constraint(dict.fromkeys(chances, 1), "==", 1)

    mixtures: dict[tuple[int, int, int], range] = {}
    for joint in chances:
        for played in (joint, *(deviation.joint for deviation in stage.deviations(joint))):
            for target in stage.outcomes[played].next:
                mixture = mixtures[joint, played, target] = program.add_variables(len(sets[target].vertices))
                program.add_constraint({**dict.fromkeys(mixture, 1), joint: -1}, "==", 0)

    def add_value(row: dict[int, fmpq], sign: int, player: int, joint: int, played: int) -> None:
        """Add sign * pi(a) * Q_i(a, b) to a row."""
        outcome = stage.outcomes[played]
        row[joint] += sign * outcome.rewards.get(player, 0)
        for target, chance in outcome.next.items():
            for variable, vertex in zip(mixtures[joint, played, target], sets[target].vertices):
                row[variable] += sign * game.common_discount * chance * vertex[player]

    for player in everyone(game):
        bellman: dict[int, fmpq] = defaultdict(fmpq)
        for joint in chances:
            add_value(bellman, 1, player, joint, joint)
        program.add_constraint(bellman, "<=", point[player] + xi)
        program.add_constraint(bellman, ">=", point[player] - xi)

    incentives: dict[Constraint, dict[int, fmpq]] = defaultdict(lambda: defaultdict(fmpq))
    for joint in chances:
        for agent, told, played, changed in stage.deviations(joint):
            add_value(incentives[agent, told, played], 1, agent, joint, joint)
            add_value(incentives[agent, told, played], -1, agent, joint, changed)
    for row in incentives.values():
        program.add_constraint(row, ">=", 0)

    solution = program.maximize({})
    if isinstance(solution, Infeasible):
        return None
    levels = solution.point

    def continuation(joint: int, played: int, target: int) -> Vector:
        vertices = sets[target].vertices
        if not levels[joint] or (joint, played, target) not in mixtures:
            return vertices[0]
        return combine(zip((levels[z] / levels[joint] for z in mixtures[joint, played, target]), vertices))

    return Expansion(game, state, {joint: levels[joint] for joint in chances if levels[joint]}, continuation)
