"""Families of games: the paper's constructions, classic games with parameters, and seeded random games."""

from exactvsi.constructions.assignments import best_assignment
from exactvsi.constructions.classics import cooperation, cournot
from exactvsi.constructions.dimacs import load_formula
from exactvsi.constructions.formula import Formula
from exactvsi.constructions.irrational_game import IrrationalConstruction, irrational
from exactvsi.constructions.random_games import random_game, random_ring
from exactvsi.constructions.reduction import Decoding, SatReduction
from exactvsi.constructions.turn_based import centipede, generations, help_ring
from exactvsi.constructions.witnessed import Construction

__all__ = [
    "Construction",
    "Decoding",
    "Formula",
    "IrrationalConstruction",
    "SatReduction",
    "best_assignment",
    "centipede",
    "cooperation",
    "cournot",
    "generations",
    "help_ring",
    "irrational",
    "load_formula",
    "random_game",
    "random_ring",
]
