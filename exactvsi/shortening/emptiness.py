"""A shorter proof that a state has no equilibrium."""

from collections.abc import Iterator, Sequence
from itertools import product
from math import lcm
from typing import Any

from flint import fmpq

from exactvsi.arithmetic.geometry.lp import LinearProgram, Optimal
from exactvsi.arithmetic.numbers import ONE, ZERO
from exactvsi.bounds.cut_program import Ceiling
from exactvsi.checker.certificate import Emptiness
from exactvsi.checker.claims import Tolerance
from exactvsi.checker.frame import Frame
from exactvsi.model.game import Game
from exactvsi.model.objective import Objective
from exactvsi.shortening.cuts import Effort, ceiling, shorter_cuts
from exactvsi.shortening.sizes import snapped


def shorter_emptiness(
    game: Game, objective: Objective, proof: Emptiness, tolerance: Tolerance, effort: Effort
) -> Iterator[Emptiness]:
    """The cuts that contradict each other are rounded as far as they still do, and then derived again."""
    old, plain, state = Frame(game, objective, proof.box), Frame(game, objective, {}), proof.state
    said = [(old.by_player(proof.cuts[k].direction), proof.cuts[k].offset) for k, share in proof.cites.items() if share]
    for coordinate, (high, sign) in product(proof.box, enumerate((-ONE, ONE))):
        said.append((old.by_player({coordinate: sign}), sign * old.box(coordinate)[state][high]))
    if not all(isinstance(x, fmpq) for direction, offset in said for x in (*direction.values(), offset)):
        return
    for give in (fmpq(1, 30), fmpq(1, 1000)):
        rounded = []
        for own in (ceiling(state, direction, offset, give / 4) for direction, offset in said if direction):
            span: Any = sum(plain.box_support(state, {k: sign * x for k, x in own.direction}) for sign in (-1, 1))
            rounded.append(own._replace(offset=snapped(own.offset, ZERO, give * span)))
        if shares := _contradiction(plain, state, list(dict.fromkeys(rounded))):
            for found in shorter_cuts(old, plain, proof.cuts, list(shares), tolerance, effort):
                yield Emptiness(state, {}, found.cuts, dict(enumerate(shares.values())))


def _contradiction(frame: Frame, state: int, ceilings: Sequence[Ceiling]) -> dict[Ceiling, fmpq] | None:
    """Whole weights with which they and the box add up to 0 <= a negative number."""
    program = LinearProgram()
    cost: dict[int, Any] = {k: -own.offset for k, own in zip(program.add_variables(len(ceilings)), ceilings)}
    program.add_constraint(dict.fromkeys(cost, ONE), "<=", 1)
    for player in {player for own in ceilings for player, _ in own.direction}:
        (below, above), (low, high) = program.add_variables(2), frame.box(player)[state]
        terms = {k: dict(own.direction).get(player, ZERO) for k, own in enumerate(ceilings)}
        program.add_constraint(terms | {below: -1, above: 1}, "==", 0)
        cost |= {below: low, above: -high}
    if not isinstance(best := program.maximize(cost), Optimal) or best.value <= 0:
        return None
    scale = lcm(*(int(x.q) for x in best.point[: len(ceilings)]))
    return {own: share * scale for own, share in zip(ceilings, best.point) if share}
