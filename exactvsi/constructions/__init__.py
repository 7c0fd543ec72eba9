"""Families of games: the paper's constructions, classic games with parameters, and seeded random games."""

from exactvsi.constructions.classics import cournot
from exactvsi.constructions.random_games import random_game, random_ring
from exactvsi.constructions.turn_based import help_ring

__all__ = ["cournot", "help_ring", "random_game", "random_ring"]
