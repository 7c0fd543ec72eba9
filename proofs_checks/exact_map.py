"""The statements about one application of Phi, and about its fixed points."""

from collections.abc import Iterable
from dataclasses import replace

from flint import fmpq
from hypothesis import strategies as st

from exactvsi.arithmetic.geometry import Polytope
from exactvsi.arithmetic.geometry.vectors import Vector, combine, distance, vector
from exactvsi.arithmetic.numbers import ONE, ZERO, rational
from exactvsi.formats.examples import example
from exactvsi.model.game import Game
from exactvsi.model.policy import Policy
from exactvsi.paper.expansion import Expansion
from exactvsi.paper.iteration import phi
from exactvsi.paper.membership import membership
from exactvsi.paper.stage import StageProblem
from proofs_checks.equilibria import audit, stationary_equilibrium
from proofs_checks.setting import any_sets, any_state, has_incentives, in_paper_units
from proofs_checks.statement import Counterexample, Draw, ForAllGames, ForEach, Repair, Statement, require
from proofs_checks.strategies import directions, games, points_in, subsets
from proofs_checks.unbounded import OPEN_IMAGE, whole_space
from proofs_checks.unrolled import as_cylinders, require_vertices_inducible

# V* for the two agents, as published: QuantEcon's example, MacDermed and Isbell's game, and Aumann's.
PUBLISHED = {
    "dilemma": ["12 12, 39 12, 36 36, 12 39"],
    "breakup": ["1 -2, 9/5 -9/10, 1 -1/2", "2 -1, 9/10 -1, 9/10 -9/20", "0 0"],
    "chicken": ["2 7, 18/5 18/5, 7 2, 21/4 21/4"],
}


def published_sets(name: str) -> list[Polytope]:
    """V* of an example game, with 0 for the principal."""
    corners = (text.split(",") for text in PUBLISHED[name])
    return [Polytope.hull([ZERO, *map(rational, point.split())] for point in points) for points in corners]


@in_paper_units
def values_decompose_and_splice(game: Game, draw: Draw) -> bool:
    state = any_state(game, draw)
    known = stationary_equilibrium(game, draw)
    if known is None:
        return False
    stationary = known.sets()
    for source in (*range(len(game.stages)), state):
        later, policy = known.sets(), known.splice(source, draw(directions(game)))
        result, node = audit(policy), len(known.nodes) - 1
        value = result.values[node]
        require(result.slack == 0, f"splicing a pair (pi, w) onto exact CEs leaves slack {result.slack}")
        require(value == known.values[node], f"the spliced policy is worth {value}, not {known.values[node]}")
        # Conversely, read (pi, w) off that exact CE, with the evaluator's values.
        step = _first_step(policy, node, dict(result.values))
        require(step.violation(later) is None, f"the first step of an exact CE: {step.violation(later)}")
        require(step.value() == value, f"an exact CE is worth {value}, but its first step gives {step.value()}")
    return has_incentives(game) and known.sets() != stationary


def _first_step(policy: Policy, index: int, values: dict[int, Vector]) -> Expansion:
    game, node = policy.game, policy.nodes[index]
    stage, distribution = game.stages[node.state], dict.fromkeys((move.joint for move in node.moves), ZERO)
    for move in node.moves:
        distribution[move.joint] += rational(move.probability)

    def continuation(joint: int, played: int, target: int) -> Vector:
        deviator = stage.first_deviator(joint, played)
        moves = [move for move in node.moves if move.joint == joint]
        following = (policy.following(node, move, deviator, target) for move in moves)
        later = ([0] * len(game.players) if after is None else values[after] for after in following)
        return combine(zip((rational(move.probability) / distribution[joint] for move in moves), later))

    return Expansion(game, node.state, distribution, continuation)


@in_paper_units
def self_generating_sets_are_inducible(game: Game, draw: Draw) -> bool:
    game = replace(game, start=any_state(game, draw))
    known = stationary_equilibrium(game, draw)
    if known is None:
        return False
    # Adding points of Phi(V) keeps V inside Phi(V), which is all that the proof uses of a fixed point.
    for state in [*range(len(game.stages))] * 3:
        known.splice(state, draw(directions(game)))
    sets = known.sets()
    require_vertices_inducible(game, as_cylinders(sets), ZERO)
    return has_incentives(game) and sets[game.start].dimension > 0


def _fixed_points() -> Iterable[tuple[Game, list[Polytope]]]:
    yield from ((example(name), published_sets(name)) for name in PUBLISHED)
    yield example("cooperation"), [Polytope.hull([(0, 0, 0)])] * 2


def fixed_point_is_inducible(case: tuple[Game, list[Polytope]]) -> bool:
    game, sets = case
    require(phi(game, sets) == sets, "sets that are known to be a fixed point are not one", game, sets)
    require_vertices_inducible(game, as_cylinders(sets), ZERO)
    return True


def mix(first: Expansion, second: Expansion, share: fmpq) -> Expansion:
    """The pair in the proof of convexity: pi is averaged, and w is averaged with the weights that pi gives it."""
    parts = ((share, first), (1 - share, second))

    def weights(joint: int) -> list[fmpq]:
        return [weight * part.distribution.get(joint, ZERO) for weight, part in parts]

    chances = {joint: sum(weights(joint), ZERO) for joint in {*first.distribution, *second.distribution}}

    def continuation(joint: int, played: int, target: int) -> Vector:
        promises = (part.continuation(joint, played, target) for _, part in parts)
        return combine(zip((weight / chances[joint] for weight in weights(joint)), promises))

    return Expansion(first.game, first.state, chances, continuation)


@in_paper_units
def image_is_convex_closed_and_nonempty(game: Game, draw: Draw) -> bool:
    state, sets = any_state(game, draw), any_sets(game, draw)
    anywhere = membership(game, sets, state, [0] * len(game.players), ONE)
    require(anywhere is not None, f"Phi(V) has no point in B at {game.states[state]}", sets=sets)
    problem, direction = StageProblem(game, sets, state), draw(directions(game))
    ends = [problem.expansion(problem.maximize(way)) for way in (direction, combine([(-ONE, direction)]))]
    share = fmpq(draw(st.integers(1, 3)), 4)
    mixed, expected = mix(ends[0], ends[1], share), combine(zip((share, 1 - share), (end.value() for end in ends)))
    for step in (*ends, mixed):
        require(step.violation(sets) is None, f"a pair (pi, w) is infeasible: {step.violation(sets)}", sets=sets)
    require(mixed.value() == expected, f"the mixed pair is worth {mixed.value()}, not {expected}", sets=sets)
    return ends[0].value() != ends[1].value()


@in_paper_units
def image_is_monotone(game: Game, draw: Draw) -> bool:
    state, sets = any_state(game, draw), any_sets(game, draw)
    smaller = draw(subsets(sets))
    inner, outer = (StageProblem(game, given, state).image() for given in (smaller, sets))
    for vertex in inner.vertices:
        reason = f"at {game.states[state]}, {vertex} is not in Phi(V) but is in Phi of the subsets {smaller}"
        require(vertex in outer, reason, sets=sets)
    return inner != outer


@in_paper_units
def program_decides_membership(game: Game, draw: Draw) -> bool:
    state, sets = any_state(game, draw), any_sets(game, draw)
    image, xi = StageProblem(game, sets, state).image(), fmpq(draw(st.integers(0, 2)), 16)
    near, answers = image.neighbourhood(xi), set()
    for _ in range(3):
        # On the boundary, or a hair to either side of it.
        nudge = draw(st.sampled_from([fmpq(1, 10**30), fmpq(1, 16), ZERO]))
        point = combine([(ONE, draw(points_in(near))), (nudge, draw(directions(game)))])
        step = membership(game, sets, state, point, xi)
        answers.add(step is None)
        if (step is not None) != (point in near):
            verdict = "refuses" if step is None else "accepts"
            raise Counterexample(f"the program wrongly {verdict} {vector(point)} at xi = {xi}", sets=sets)
        if step is not None:
            require(step.violation(sets) is None, f"its pair is infeasible: {step.violation(sets)}", sets=sets)
            require(distance(step.value(), point) <= xi, f"its pair misses {point} by more than {xi}", sets=sets)
    return len(answers) == 2


STATEMENTS = (
    Statement(
        "prp:V-star",
        "V* is characterised by one step",
        "Both directions, on the part of V* that a stationary exact CE and splices onto it reach. Each splice is "
        "evaluated against whole deviation plans. Non-trivial: memory gives a new value.",
        [ForAllGames(values_decompose_and_splice, games(), share=2)],
    ),
    Statement(
        "prp:Phi-fixed-point",
        "A fixed point of Phi lies in V*",
        "Four exact fixed points, and generated polytopes with V in Phi(V), are unrolled and evaluated at every "
        "vertex. Bounded sets other than polytopes are not tested. Non-trivial: V is more than a point.",
        [whole_space(ZERO)],
        Repair(
            "Assume that V is bounded.",
            [
                ForEach(fixed_point_is_inducible, _fixed_points),
                ForAllGames(self_generating_sets_are_inducible, games(), share=2),
            ],
        ),
    ),
    Statement(
        "lmm:Phi-properties",
        "Phi keeps sets convex, closed and nonempty",
        "On polytopes: the proof's mixture of two pairs (pi, w) is feasible, and some pair exists. Of closedness, "
        "only that maxima are attained. Non-trivial: the two pairs have different values.",
        [OPEN_IMAGE],
        Repair('Say "compact" for "closed".', [ForAllGames(image_is_convex_closed_and_nonempty, games(), share=3)]),
    ),
    Statement(
        "lmm:Phi-monotonicity",
        "Phi is monotone",
        "Exact inclusion of the images of nested polytopes. Non-trivial: the images differ.",
        [ForAllGames(image_is_monotone, games(), share=2)],
    ),
    Statement(
        "lmm:compute-inducibility",
        "A linear program decides membership",
        "The printed program, with M(s') in its Bellman row, against the polytope Phi(V), on and next to the "
        "boundary. Each yes is rechecked in the nonlinear constraints, and each no has a Farkas certificate. "
        "Running time is not tested. Non-trivial: both answers occur.",
        [ForAllGames(program_decides_membership, games())],
    ),
)
