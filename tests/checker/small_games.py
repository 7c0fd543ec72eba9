"""Seeded small games and policies as JSON data, with the awkward features: ties, idle agents and endings."""

from fractions import Fraction
from itertools import product
from random import Random


def _lottery(draw, outcomes):
    weights = [draw.randint(1, 4) for _ in outcomes]
    return {outcome: str(Fraction(weight, sum(weights))) for outcome, weight in zip(outcomes, weights)}


def small_game(seed, *, agents=2, states=2, discount="1/2", acting_principal=False, ending=False, scale=1, offset=0):
    """Rewards are `offset + scale * k` for whole k from -5 to 5. An agent is idle at about a quarter of the states."""
    draw, names = Random(seed), list("ABC"[:agents])
    playing = [f"s{k}" for k in range(states)]
    targets, bodies = playing + ["end"] * ending, {}
    for state in playing:
        movers = ["principal"] * acting_principal + [name for name in names if draw.random() < 0.75]
        actions = {mover: list("xyz"[: draw.choice([2, 2, 3]) if agents < 3 else 2]) for mover in movers}
        outcomes = [
            {
                "play": dict(zip(movers, joint)),
                "rewards": {player: str(offset + scale * draw.randint(-5, 5)) for player in ["principal", *names]},
                "next": _lottery(draw, draw.sample(targets, draw.randint(1, min(2, len(targets))))),
            }
            for joint in product(*actions.values())
        ]
        bodies[state] = {"actions": actions, "outcomes": outcomes}
    return {"discount": discount, "agents": names, "states": bodies | ({"end": {}} if ending else {})}


def any_small_game(seed):
    draw = Random(f"shape {seed}")
    return small_game(
        seed,
        agents=draw.randint(1, 3),
        states=draw.randint(1, 3),
        discount=draw.choice(["0", "1/4", "1/2", "1/2", "9/10"]),
        acting_principal=draw.random() < 0.3,
        ending=draw.random() < 0.5,
    )


def small_policy(game, seed, copies=2):
    """Some links are left to the node named after the state, and some nodes have punishments of their own."""
    draw = Random(f"policy {seed}")
    nodes = {state: [state + "'" * k for k in range(copies)] for state, body in game["states"].items() if body}

    def links():
        return {state: draw.choice(own) for state, own in nodes.items() if draw.random() < 0.8}

    def node(state):
        outcomes = game["states"][state]["outcomes"]
        chances = _lottery(draw, range(draw.choice([1, 1, 2, 3]))).values()
        moves = [{"prob": chance, "play": draw.choice(outcomes)["play"], "next": links()} for chance in chances]
        own = {"punish": {draw.choice(game["agents"]): links()}} if draw.random() < 0.3 else {}
        return {"state": state, "moves": moves, **own}

    first = next(iter(nodes.values()))
    return {
        "start": _lottery(draw, first[: draw.randint(1, 2)]),
        "nodes": {name: node(state) for state, own in nodes.items() for name in own},
        "punish": {agent: links() for agent in game["agents"]},
    }


def reacting_policy(game, seed):
    """The same with `after` rules on most moves. They overlap, and leave out players and states."""
    draw, policy = Random(f"after {seed}"), small_policy(game, seed, copies=3)

    def rule(state):
        play = draw.choice(game["states"][state]["outcomes"])["play"]
        links = {node["state"]: name for name, node in policy["nodes"].items() if draw.random() < 0.5}
        return {"played": {player: action for player, action in play.items() if draw.random() < 0.7}, "next": links}

    for node in policy["nodes"].values():
        for move in node["moves"]:
            move["after"] = [rule(node["state"]) for _ in range(draw.choice([0, 1, 2, 4]))]
    return policy
