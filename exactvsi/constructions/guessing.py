"""The guessing game inside the irrational construction (`lmm:min-spi`), solved symbolically.

The principal and an agent each pick a or b. A match pays the agent u or w, of one sign, and play goes on; a miss
ends it. If she picks a with chance x, then always guessing a is worth x u / (1 - g x), and always guessing b is worth
(1 - x) w / (1 - g (1 - x)). One rises with x and the other falls, so the better of the two is least where they meet:

    x u (1 - g (1 - x)) = (1 - x) w (1 - g x).

The two sides swap order between x = 0 and x = 1, so exactly one root lies between.
"""

from typing import NamedTuple

from flint import fmpq_poly

from exactvsi.arithmetic.algebraic import real_root
from exactvsi.arithmetic.numbers import ZERO, Number
from exactvsi.model.game import Game


class Punishment(NamedTuple):
    """The agent's least inducible value, and the principal's only chance of `a` that holds the agent to it."""

    value: Number
    probability: Number


def harshest_punishment(game: Game, state: int, agent: int) -> Punishment:
    """Solve the guessing game at `state` from the game's own rewards.

    A miss may pay some amount for ever, which only shifts all values.
    """
    both_a, miss, _, both_b = (outcome.rewards.get(agent, ZERO) for outcome in game.stages[state].outcomes)
    u, w, discount = both_a - miss, both_b - miss, game.common_discount
    x = fmpq_poly([0, 1])
    indifference = x * u * (1 - discount * (1 - x)) - (1 - x) * w * (1 - discount * x)
    roots = (real_root(indifference, k) for k in range(indifference.degree()))  # all real, since the sign changes
    (chance,) = (root for root in roots if 0 < root < 1)
    return Punishment(chance * u / (1 - chance * discount) + miss / (1 - discount), chance)
