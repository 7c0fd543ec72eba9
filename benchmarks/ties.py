"""Small games full of ties, through every question and concept. Run it with NUMBA_BOUNDSCHECK=1."""

import sys
import traceback
import warnings
from argparse import Namespace
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise, product
from pathlib import Path
from random import Random
from typing import Any

import numpy as np
from scipy.optimize import linprog

from benchmarks.measuring import heading, row
from exactvsi import Game, Notice, ValueSets, game_from_dict, solve, value_sets, verify_at_least, verify_at_most

CONCEPTS = ("pure", "correlated", "coarse")  # each has all the equilibrium values of those before it
SECONDS = 1  # for one question


def tied_game(seed: int) -> Game:
    """Rewards take two or three values, and some actions are copies of others."""
    draw = Random(f"ties {seed}")
    agents = ["A", "B", "C"][: 3 if draw.random() < 0.1 else 2]
    names, top = [f"s{k}" for k in range(draw.randint(1, 3))], draw.choice([1, 1, 2])
    targets = [*names, *["end"] * (draw.random() < 0.3)]

    def stage() -> dict[str, Any]:
        sizes = [draw.choice([1, 2, 2, 2, 3, 3] if len(agents) == 2 else [1, 2, 2]) for _ in agents]
        copied = [size - 1 - (size == 3 and draw.random() < 0.3) for size in sizes]
        drawn: dict[tuple[int, ...], dict[str, Any]] = {}
        outcomes = []
        for joint in product(*map(range, sizes)):
            later = draw.sample(targets, min(draw.randint(1, 2), len(targets)))
            fresh = {
                "rewards": {a: draw.randint(0, top) for a in agents},
                "next": dict.fromkeys(later, f"1/{len(later)}"),
            }
            own = drawn.setdefault(tuple(map(min, joint, copied)), fresh)
            outcomes.append({"play": {agent: f"a{k}" for agent, k in zip(agents, joint)}, **own})
        return {"actions": {a: [f"a{k}" for k in range(n)] for a, n in zip(agents, sizes)}, "outcomes": outcomes}

    states = {name: {} if name == "end" else stage() for name in targets}
    discount = draw.choice(["0", "1/4", "1/3", "1/3", "1/2", "1/2", "2/3", "9/10"])
    return game_from_dict(
        {"format": "exactvsi-game/1", "discount": discount, "agents": agents, "start": "s0", "states": states}
    )


def widened(game: Game, seed: int) -> Game:
    """With hidden actions, or unequal patience, or both."""
    draw = Random(f"wider {seed}")
    game = (game.with_noise if draw.random() < 0.5 else game.with_tremble)("1/5") if seed % 3 else game
    return (
        game.with_discount({agent: draw.choice(["0", "1/3", "2/3"]) for agent in game.agents}) if seed % 3 < 2 else game
    )


def distance(point: Sequence[Any], vertices: Sequence[Sequence[Any]]) -> float:
    """From their hull, in the greatest coordinate, by SciPy's floats."""
    if not vertices:
        return np.inf
    offsets = (np.array(vertices, float) - np.array(point, float)).T
    rows = np.hstack([np.vstack([offsets, -offsets]), -np.ones((2 * len(point), 1))])
    weights = [[1] * len(vertices) + [0]]
    return float(linprog([0] * len(vertices) + [1], rows, np.zeros(len(rows)), weights, [1]).fun)


def require_nested(narrow: ValueSets, wide: ValueSets) -> None:
    for state, vertices in narrow.sets.items():
        for vertex in vertices:
            assert distance(vertex, wide.sets[state]) <= float(narrow.epsilon or 0) + 1e-6, f"{vertex} at {state}"


def outcomes(seed: int) -> Iterator[tuple[str, str]]:
    """Each question with how it ended. Answers that contradict each other raise an error.

    A negative seed gives a game outside the paper's model.
    """
    game, maximize = tied_game(seed), Random(seed).choice(["welfare", "A", "A=-1", "A=1,B=-1"])
    game, sets, reached = widened(game, seed) if seed < 0 else game, [], None
    for concept in CONCEPTS:
        options: dict[str, Any] = {"equilibrium": concept, "time_limit": SECONDS}
        sets.append(found := value_sets(game, epsilon="1/100" if len(game.agents) == 2 else "1/10", **options))
        yield "sets", "approximate" if found.delta and found.status == "solved" else found.status
        best = solve(game, maximize=maximize, **options)
        yield "solve", "approximate" if best.slack and best.status == "solved" else best.status
        assert reached is None or (best.upper is not None and reached <= best.upper)
        if best.value is not None and best.slack == 0:
            reached = best.value
        # A simple fraction is often the optimum itself, which is the hardest claim to decide.
        bound = round(12 * float(best.upper or 0))
        decide = verify_at_least if seed % 2 else verify_at_most
        verdict = decide(game, f"{bound}/12", maximize=maximize, **options)
        yield "verify", verdict.verdict
        if verdict.verdict == ("proved" if seed % 2 else "refuted"):
            assert best.upper is not None and 12 * best.upper >= bound
        elif verdict.verdict != "undecided":
            assert reached is None or 12 * reached <= bound
    for narrow, wide in pairwise(sets):
        if narrow.delta == 0:
            require_nested(narrow, wide)
            yield "nesting", "compared"


def tally(seeds: Iterable[int]) -> Counter[tuple[str, str]]:
    counts = Counter[tuple[str, str]]()
    with warnings.catch_warnings(category=Notice, action="ignore"):
        for seed in seeds:
            try:
                counts.update(outcomes(seed))
            except Exception:
                counts["game", "crashed"] += 1
                print(f"seed {seed}: {traceback.format_exc()}", file=sys.stderr, flush=True)
    return counts


def ties(args: Namespace, folder: Path) -> None:
    """`solve`, `verify` and `sets` on small games full of ties, under the three concepts; wider with --seed -1."""
    heading("Question", "Outcome", "Count")
    for outcome, count in sorted(tally(range(args.seed * args.count, (args.seed + 1) * args.count)).items()):
        row(*outcome, count)
