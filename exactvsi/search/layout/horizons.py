"""How long a game can last. One that ends soon has a narrow range of values, however patient the agents are."""

import numpy as np

from exactvsi import tuning
from exactvsi.arithmetic.arrays import Floats
from exactvsi.model.ending import periods_left
from exactvsi.model.game import Game


def periods_to_the_end(game: Game) -> Floats | None:
    """By state, t with t(s) >= 1 + g E t(s') for every joint action, and 0 at the end. None unless t is small."""
    if (discount := max(game.discounts)) == 1:
        left = periods_left(game.stages, game.endings)
        return np.array([float(left[state]) for state in range(len(game.stages))])
    enough = tuning.SOON / max(float(1 - discount), 1e-300)
    if not game.endings or enough < 1:
        return None
    ways = [
        (state, chances)
        for state, stage in enumerate(game.stages)
        for chances in dict.fromkeys(tuple(outcome.next.items()) for outcome in stage.outcomes)
    ]
    first_way = np.searchsorted([state for state, _ in ways], np.arange(len(game.stages)))
    first_edge = np.cumsum([0, *(len(chances) for _, chances in ways[:-1])])
    targets = np.array([target for _, chances in ways for target, _ in chances])
    weights = np.array([float(discount * chance) for _, chances in ways for _, chance in chances])
    live, periods = ~np.isin(np.arange(len(game.stages)), list(game.endings)), np.zeros(len(game.stages))
    for _ in range(tuning.FEASIBLE_PASSES + len(game.stages)):
        later = np.maximum.reduceat(np.add.reduceat(weights * periods[targets], first_edge), first_way)
        if (residual := (live * (1 + later) - periods).max()) < 1 / 2:  # dividing by 1 - residual makes up for it
            return periods / (1 - residual) if periods.max() < enough * (1 - residual) else None
        periods = live * (1 + later)
    return None
