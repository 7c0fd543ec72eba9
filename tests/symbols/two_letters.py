"""Random dilemmas whose payoffs depend on a letter and on the discount factor, and their numeric twins.

A twin is worked out here, in fractions, so it owes nothing to the way in which the package substitutes.
"""

from fractions import Fraction
from random import Random

from exactvsi import repeated_game

NAMES = {"players": ["Row", "Col"], "actions": [["C", "D"]] * 2}


def _pairs(reward, sucker, temptation, punishment):
    return [[(reward, reward), (sucker, temptation)], [(temptation, sucker), (punishment, punishment)]]


class Dilemmas:
    def __init__(self, seed):
        draw = Random(seed)
        self.terms = [(base, draw.randint(0, 1), draw.choice([0, 0, 2, -2])) for base in (4, 0, draw.randint(5, 7), 2)]
        self.terms[2] = (self.terms[2][0], 2, draw.choice([1, -3]))  # so that both letters occur

    def lettered(self, discount="discount"):
        texts = [f"{base} + {own}*x + ({patient})*discount" for base, own, patient in self.terms]
        return repeated_game(pairs=_pairs(*texts), discount=discount, parameters=["x"], **NAMES)

    def twin(self, x, discount, *, average=False, in_rewards=None):
        """`in_rewards` is for forgeries: what the rewards take the discount factor to be."""
        x, discount = Fraction(str(x)), Fraction(str(discount))
        letter, unit = discount if in_rewards is None else Fraction(in_rewards), 1 - discount if average else 1
        paid = [unit * (base + own * x + patient * letter) for base, own, patient in self.terms]
        return repeated_game(pairs=_pairs(*paid), discount=discount, **NAMES)
