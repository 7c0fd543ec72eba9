"""Policies for the tests in this folder."""

from random import Random

from flint import fmpq

from exactvsi import Policy, policy_from_dict, repeated_game
from exactvsi.constructions import random_game
from exactvsi.model.policy import Move, Node

DILEMMA = repeated_game(
    [[[9, 1], [10, 3]], [[9, 10], [1, 3]]], discount="3/4", players=["Row", "Col"], actions=[["C", "D"]] * 2
)


def node(*moves):
    """A node of the dilemma, from moves such as ("1/2", "CD", "next node")."""
    listed = [{"prob": p, "play": {"Row": a, "Col": b}, "next": {"play": onward}} for p, (a, b), onward in moves]
    return {"state": "play", "moves": listed}


def dilemma_policy(nodes, start, row, col):
    punish = {"Row": {"play": row}, "Col": {"play": col}}
    return policy_from_dict({"start": start, "nodes": nodes, "punish": punish}, DILEMMA)


def wordy_grim_trigger():
    nodes = {
        "trust": node(("1/3", "CC", "trust"), ("2/3", "CC", "again")),
        "again": node((1, "CC", "trust")),
        "grim": node((1, "DD", "still")),
        "still": node((1, "DD", "grim")),
        "unused": node((1, "CD", "unused")),
    }
    return dilemma_policy(nodes, {"trust": "1/2", "again": "1/2"}, "grim", "still")


def countdown(length):
    """Cooperation with a defection every `length` rounds, so that no two nodes are alike."""
    nodes = {f"n{k}": node((1, "CC" if k else "DD", f"n{(k - 1) % length}")) for k in range(length)}
    return dilemma_policy(nodes, f"n{length - 1}", "n0", "n0")


def random_policy(seed, copies=4, discount="1/2"):
    """Few distinct joint actions and chances, so that histories hide the node and some nodes are alike."""
    draws = Random(seed)
    states = draws.choice([1, 2])
    game = random_game(states=states, agents=2, actions=2, discount=discount, seed=seed)
    joints, mixtures = draws.choice([[0], [0, 0, 0, 3], [0, 1, 3]]), [[fmpq(1)], [fmpq(1, 3), fmpq(2, 3)]]

    def links():
        return {state: state * copies + draws.randrange(copies) for state in range(states)}

    nodes = []
    for index in range(states * copies):
        moves = tuple(Move(chance, draws.choice(joints), links()) for chance in draws.choice(mixtures))
        nodes.append(Node(f"n{index}", index // copies, moves, {2: links()} if draws.random() < 0.2 else {}))
    return Policy(game, tuple(nodes), {0: fmpq(1, 4), 1: fmpq(3, 4)}, {1: links(), 2: links()})
