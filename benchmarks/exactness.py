"""How often random two-agent games get an exact CE, and an exact optimum."""

import time
from argparse import Namespace
from pathlib import Path
from random import Random
from statistics import median

from benchmarks.measuring import heading, row
from exactvsi import Game, Solution, example, solve
from exactvsi.constructions import random_game

SECONDS_FOR_AN_EQUILIBRIUM, SECONDS_FOR_AN_OPTIMUM = 30, 5


def _timed(game: Game, epsilon: str, delta: str, limit: float) -> tuple[Solution, float]:
    began = time.perf_counter()
    return solve(game, epsilon=epsilon, delta=delta, time_limit=limit), time.perf_counter() - began


def exactness(args: Namespace, folder: Path) -> None:
    """1 to 5 states, 2 or 3 actions, discounts up to 0.9. All values lie in [0, 1]."""
    solve(example("guessing"), maximize="A=-1", epsilon=0)  # loads the kernels
    ratios, equilibria, optima = [], 0, 0
    for seed in range(args.seed * args.count, (args.seed + 1) * args.count):
        draw = Random(seed)
        states, actions, discount = draw.randint(1, 5), draw.randint(2, 3), f"{draw.randint(1, 9)}/10"
        game = random_game(states=states, agents=2, actions=actions, discount=discount, seed=seed)
        rewards = [outcome.rewards.get(0, 0) for stage in game.stages for outcome in stage.outcomes]
        epsilon = str((max(rewards) - min(rewards)) / (1 - game.common_discount) / 1000)
        approximate = _timed(game, epsilon, epsilon, SECONDS_FOR_AN_EQUILIBRIUM)[1]
        exact, seconds = _timed(game, epsilon, "0", SECONDS_FOR_AN_EQUILIBRIUM)
        ratios.append(seconds / approximate)
        equilibria += exact.status == "solved"
        optima += _timed(game, "0", "0", SECONDS_FOR_AN_OPTIMUM)[0].status == "solved"
    heading("Games", "Exact CEs within 1/1000 of the range", "Median time against delta > 0", "Exact optima")
    row(args.count, equilibria, median(ratios), optima)
