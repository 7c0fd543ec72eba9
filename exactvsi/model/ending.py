"""Games that must end, whatever is played. Only they have values at the discount factor 1."""

from collections.abc import Sequence

from flint import fmpq

from exactvsi.arithmetic.affine import Affine
from exactvsi.arithmetic.graphs import components
from exactvsi.arithmetic.linear import fixed_point
from exactvsi.arithmetic.numbers import ONE, ZERO, rational
from exactvsi.errors import InputError, quoted
from exactvsi.model.stage import Stage


def _parts(stages: Sequence[Stage], endings: frozenset[int]) -> list[list[int]]:
    """The sets of states that lead to each other, the last first."""
    return list(components({s: set(stage.successors) - endings for s, stage in enumerate(stages) if s not in endings}))


def endless_cycle(stages: Sequence[Stage], endings: frozenset[int]) -> list[int]:
    """Play can last for ever exactly if each state of some set has a joint action that never leaves the set."""
    for part in _parts(stages, endings):
        trap = set(part)
        while trap:
            inside = {s: [own.next for own in stages[s].outcomes if own.next.keys() <= trap] for s in sorted(trap)}
            if all(inside.values()):
                path = [min(trap)]
                while path[-1] not in path[:-1]:
                    path.append(min(inside[path[-1]][0]))
                return path[path.index(path[-1]) :]
            trap = {state for state, ways in inside.items() if ways}
    return []


def require_an_end(stages: Sequence[Stage], endings: frozenset[int]) -> None:
    if cycle := " -> ".join(quoted(stages[state].name) for state in endless_cycle(stages, endings)[:8]):
        raise InputError(
            f"must be below 1, unless the game has to end; but play can go round {cycle} for ever. "
            "For a last round, give --rounds (rounds= in Python)",
            "discount",
        )


def periods_left(stages: Sequence[Stage], endings: frozenset[int]) -> dict[int, fmpq]:
    """By state, the most periods that can be expected: t(s) >= 1 + E t(s') for every joint action, and 0 at an end."""
    parts = _parts(stages, endings)
    if all(len(part) == 1 and part[0] not in stages[part[0]].successors for part in parts):  # chances may be letters
        depth = dict.fromkeys(endings, ZERO)
        for (state,) in parts:
            depth[state] = 1 + max(depth[later] for later in stages[state].successors)
        return depth
    ways = {
        state: [Affine(ONE, {s: p for s, p in own.next.items() if s not in endings}) for own in stages[state].outcomes]
        for part in parts
        for state in part
    }
    chosen = {state: own[0] for state, own in ways.items()}
    while True:  # policy iteration
        periods = fixed_point(chosen)
        longer = {s: way for s, own in ways.items() for way in own if way.at(periods) > periods[s]}
        if not longer:
            return dict.fromkeys(endings, ZERO) | {state: rational(count) for state, count in periods.items()}
        chosen |= longer
