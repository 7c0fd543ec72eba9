"""Games with letters, shared by the tests."""

from exactvsi import game_from_dict, repeated_game

ORDER = "T > R > P > S"
MATRIX = 'parameters: T, R, P, S\n,C,D\nC,"R, R","S, T"\nD,"T, S","P, P"\n'


def dilemma(**values):
    pairs = [[("R", "R"), ("S", "T")], [("T", "S"), ("P", "P")]]
    names = {"players": ["Row", "Col"], "actions": [["C", "D"]] * 2}
    return repeated_game(pairs=pairs, discount="discount", parameters=list("TRPS"), **names).with_values(values)


def one_agent(states, parameters, discount="1/2"):
    """`states[name][action]` is a reward and what comes next."""

    def state(options):
        outcomes = [{"play": {"A": a}, "rewards": {"A": paid}, "next": later} for a, (paid, later) in options.items()]
        return {"actions": {"A": list(options)}, "outcomes": outcomes} if options else {}

    listed = {name: state(options) for name, options in states.items()}
    return game_from_dict({"parameters": parameters, "discount": discount, "agents": ["A"], "states": listed})
