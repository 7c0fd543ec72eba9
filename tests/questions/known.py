"""Published and separately derived answers, and a way to put a certificate through a file."""

import sympy

import exactvsi

# The objective and its optimum. Abreu and Sannikov's is known only to five places.
OPTIMA = {
    "cooperation": ("welfare", "6"),  # 2 for ever, at discount 2/3
    "breakup": ("welfare", "9/10"),
    "dilemma": ("welfare", "72"),  # 18 for ever, at discount 3/4
    "chicken": ("welfare", "21/2"),
    "pennies": ("welfare", "0"),
    "coordination": ("welfare", "40"),
    "guessing": ("A=-1", "1 - sqrt(11/3)"),
}
DILEMMA = [(3, 3), (3, "39/4"), (9, 9), ("39/4", 3)]  # QuantEcon's example, in average payoffs


def points(vertices, scale=1):
    return sorted(tuple(exactvsi.number(x) * scale for x in vertex) for vertex in vertices)


def checked(game, certificate, folder):
    exactvsi.save_certificate(certificate, path := folder / "certificate.json")
    return exactvsi.check(game, exactvsi.load_certificate(path, game))


def guessing_game(u, w, discount):
    """The agent is paid for each guess of the principal's action, until the first miss."""
    hits = [
        {"play": {"principal": action, "A": action}, "rewards": {"A": reward}, "next": "play"}
        for action, reward in (("a", u), ("b", w))
    ]
    play = {"actions": {"principal": ["a", "b"], "A": ["a", "b"]}, "outcomes": [*hits, {"next": "end"}]}
    return exactvsi.game_from_dict({"discount": discount, "agents": ["A"], "states": {"play": play, "end": {}}})


def least_guessing_value(u, w, discount):
    """The principal plays `a` with the chance x that makes the two constant guesses equally good."""
    x, g = sympy.Symbol("x"), sympy.Rational(discount)
    first, second = x * u / (1 - g * x), (1 - x) * w / (1 - g * (1 - x))
    (chance,) = (root for root in sympy.solve(first - second, x) if 0 < root < 1)
    return exactvsi.number(str(sympy.expand(sympy.radsimp(first.subs(x, chance)))))
