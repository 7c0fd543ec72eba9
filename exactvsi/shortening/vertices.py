"""Simple vertices for sets that are only approximate anyway. The sets grow a little, within the accuracy asked for."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise, product
from typing import Any

from flint import fmpq

from exactvsi.arithmetic.geometry.lp import LinearProgram, Optimal
from exactvsi.arithmetic.geometry.polytope import Polytope
from exactvsi.arithmetic.numbers import ONE, ZERO, Number
from exactvsi.arithmetic.recognition import simplest
from exactvsi.checker.certificate import Bound, Evidence
from exactvsi.checker.claims import OuterSets
from exactvsi.checker.replay import Replay
from exactvsi.shortening.sizes import SHORT, digits

MOST_VERTICES, MOST_COORDINATES, MOST_TO_THIN = 200, 3, 80


def simple_vertices(replay: Replay, claim: OuterSets, epsilon: Number) -> Evidence | None:
    """Evidence for larger sets, whose vertices are within epsilon of their witnesses. None if there is no gain."""
    players, points = list(claim.coordinates), [point for own in claim.vertices for point in own]
    numbers = [x for point in points for x in point]
    if not claim.epsilon or claim.epsilon >= epsilon or digits(numbers) <= SHORT:
        return None
    if len(points) > MOST_VERTICES or len(players) > MOST_COORDINATES:
        return None
    if not all(isinstance(x, fmpq) for x in (*numbers, epsilon, claim.epsilon)):
        return None
    bounds, witnesses = list[Bound](), []
    for state, (vertices, mixtures) in enumerate(zip(claim.vertices, replay.evidence.witnesses)):
        if state in replay.game.endings:
            witnesses.append(mixtures)
            continue
        box, near = [replay.frame.box(k)[state] for k in players], dict[Any, Any]()
        for vertex, mixture in zip(vertices, mixtures):
            room = (epsilon - replay.error(dict(zip(players, vertex)), mixture)) * fmpq(15, 16)
            if not isinstance(room, fmpq):
                return None
            near |= dict.fromkeys(product(*(_around(x, room, *ends) for x, ends in zip(vertex, box))), mixture)
        larger = Polytope.hull(near)
        if len(players) == 2 and len(larger.vertices) <= MOST_TO_THIN:
            larger = _thinned(larger, vertices)
        for normal, offset in larger.halfspaces:
            direction = {k: entry for k, entry in zip(players, normal) if entry}
            if offset < replay.frame.box_support(state, direction):
                if (bound := _bound(replay, state, direction, offset)) is None:
                    return None
                bounds.append(bound)
        witnesses.append([near[vertex] for vertex in sorted(larger.vertices)])
    policy = replay.plays.policy
    reached = policy.reach([*policy.start, *(index for own in witnesses for mixture in own for index in mixture)])
    values, responses = (
        {key: {index: x for index, x in table.items() if index in reached} for key, table in tables.items()}
        for tables in (replay.evidence.values, replay.evidence.responses)
    )
    return replace(replay.evidence, bounds=bounds, witnesses=witnesses, values=values, responses=responses)


def _thinned(larger: Polytope, inside: Sequence[Any]) -> Polytope:
    """Without the vertices that it can spare, the longest first."""
    for spare in sorted(larger.vertices, key=lambda vertex: -sum(x.height_bits() for x in vertex)):
        smaller = Polytope.hull([vertex for vertex in larger.vertices if vertex != spare], 2)
        larger = smaller if all(point in smaller for point in inside) else larger
    return larger


def _around(value: Any, room: fmpq, low: Any, high: Any) -> set[fmpq]:
    if digits([value]) <= 2:
        return {value}
    return {simplest(max(value - room, low), value), simplest(value, min(value + room, high))}


def _bound(replay: Replay, state: int, direction: Mapping[int, Any], offset: fmpq) -> Bound | None:
    """A citation whose limit is this offset exactly: the best one, weakened towards the box."""
    frame, cuts = replay.frame, replay.evidence.cuts
    cited = sorted({k for bound in replay.evidence.bounds if bound.state == state for k in bound.cites})
    program = LinearProgram()
    shares, cost = dict(zip(cited, program.add_variables(len(cited)))), dict[int, Any]()
    coordinates = sorted({*direction, *(coordinate for k in cited for coordinate in cuts[k].direction)})
    for coordinate in coordinates:
        (below, above), (low, high) = program.add_variables(2), frame.box(coordinate)[state]
        terms: dict[int, Any] = {shares[k]: cuts[k].direction.get(coordinate, ZERO) for k in cited}
        program.add_constraint(terms | {below: -1, above: 1}, "==", direction.get(coordinate, ZERO))
        cost |= {below: low, above: -high}
    cost.update((shares[k], -cuts[k].offset) for k in cited)
    if not isinstance(best := program.maximize(cost), Optimal):
        return None
    weights = {k: best.point[shares[k]] for k in cited if best.point[shares[k]]}
    covered = {c: sum((x * cuts[k].direction.get(c, ZERO) for k, x in weights.items()), ZERO) for c in coordinates}

    def limit(part: Any) -> Any:
        rest = {c: direction.get(c, ZERO) - part * entry for c, entry in covered.items()}
        return part * sum((x * cuts[k].offset for k, x in weights.items()), ZERO) + frame.box_support(state, rest)

    bends: Sequence[Any] = sorted({ZERO, ONE, *(direction.get(c, ZERO) / x for c, x in covered.items() if x)})
    for first, last in pairwise(bend for bend in bends if 0 <= bend <= 1):
        if limit(first) > offset >= limit(last):
            part = first + (last - first) * (limit(first) - offset) / (limit(first) - limit(last))
            return Bound(state, direction, {k: part * x for k, x in weights.items()})
    return None
