"""The rows of a stage program: to reach the vertex in the goal and in each promise, and the incentive constraints."""

from exactvsi.search.compiling.kernels import inner
from exactvsi.search.layout.meta_states import FROM_ABOVE, FROM_BELOW
from exactvsi.search.programs.lagrangians import Problem, located

GOAL = -1  # in place of an information set; the promise in slot k is GOAL - 1 - 2k from below, and one less from above
OPEN = -2.0  # in place of a shortfall, where one method has left the program to the other


@inner
def normal(problem: Problem, information: int, slot: int) -> float:
    """A slot's coefficient in the goal's row or a promise's; 0 in any other."""
    if information == GOAL:
        return float(problem.metas.goal[problem.workspace.meta[0], slot])
    return 1.0 if information == GOAL - 1 - 2 * slot else -1.0 if information == GOAL - 2 - 2 * slot else 0.0


@inner
def penalty(problem: Problem, information: int, vertex: int) -> float:
    metas, precision = problem.metas, problem.precision
    meta, state, _ = located(problem)
    if information >= 0:
        agent = problem.game.deviator[state, problem.game.informed[information]]
        return float(precision.strictness / precision.promise[agent])
    if information == GOAL:
        # Were any row dearer, the padding could keep a cut from removing the vertex that it is made for.
        cost = problem.store.vertices.traffic[vertex] / precision.goal[metas.punished[meta]]
        return float(min(max(cost, 1.0), 0.15 / precision.padding))
    slot, end = (GOAL - 1 - information) >> 1, FROM_ABOVE if (GOAL - 1 - information) & 1 else FROM_BELOW
    return float(1 / precision.promise[metas.coordinate[meta, slot]]) if metas.promised[meta, slot] & end else 0.0


@inner
def allowance(problem: Problem, information: int) -> float:
    game = problem.game
    return float(problem.precision.allowance[game.deviator[located(problem)[1], game.informed[information]]])
