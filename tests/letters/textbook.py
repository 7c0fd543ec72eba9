"""Textbook games, as files would have them."""

import json
from fractions import Fraction
from itertools import product

from cli.running import run

from exactvsi import game_from_dict


def repeated(pay, *, discount="1/2", parameters=(), signal=None, agents=("Row", "Col"), actions="CD"):
    """`pay[joint]` has a reward for each agent, and `signal(joint)` the chances of what is seen."""
    outcomes = [
        {"play": dict(zip(agents, joint)), "rewards": dict(zip(agents, map(str, pay["".join(joint)]))), "next": "play"}
        | ({"signal": signal("".join(joint))} if signal else {})
        for joint in product(actions, repeat=len(agents))
    ]
    state = {"actions": {agent: list(actions) for agent in agents}, "outcomes": outcomes}
    return {"parameters": list(parameters), "discount": discount, "agents": list(agents), "states": {"play": state}}


def symmetric(R, S, T, P, **options):
    return repeated({"CC": (R, R), "CD": (S, T), "DC": (T, S), "DD": (P, P)}, **options)


def donation(**options):
    return symmetric("b - c", "-c", "b", 0, parameters="bc", **options)


def partnership(p="9/10", q="2/5", r="1/5", **options):
    """Output is good with the chance p, q or r as two, one or none cooperate."""

    def output(joint):
        good = (p, q, r)[joint.count("D")]
        return {"good": good, "bad": f"1 - {good}"}

    return symmetric(2, -1, 3, 0, signal=output, **{"discount": "7/10", **options})


def market(rewards, between=(0, 1), *, discount="9/10", parameters=()):
    """Firm Fk chooses xk."""
    agents = [f"F{k + 1}" for k in range(len(rewards))]
    actions = {agent: {"variable": f"x{agent[1:]}", "between": list(between)} for agent in agents}
    state = {"actions": actions, "outcomes": [{"rewards": dict(zip(agents, rewards)), "next": "play"}]}
    return {"parameters": list(parameters), "discount": discount, "agents": agents, "states": {"play": state}}


def cournot(firms, **options):
    price = "1" + "".join(f" - x{k + 1}" for k in range(firms))
    return market([f"x{k + 1}*({price})" for k in range(firms)], **options)


def built(data):
    return game_from_dict(data)


def fraction(value):
    return Fraction(str(value))


def ask(folder, data, command, *options):
    (path := folder / "game.json").write_text(json.dumps(data))
    return run(command, path, *options)


def certified(folder, data, command, *options, code=0):
    """The answer, once its certificate has been checked."""
    answer = ask(folder, data, command, *options, "--json", "--certificate", folder / "proof.json")
    assert answer.code == code, answer.err
    checked = run("check", folder / "game.json", folder / "proof.json", "--json")
    assert checked.code == 0, checked.out + checked.err
    return answer.data | {"proves": checked.data["proves"]}
