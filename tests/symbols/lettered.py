"""Games with letters, shared by the tests."""

import json
from copy import deepcopy

from exactvsi import check, game_from_dict, repeated_game
from exactvsi.formats.certificate_json import certificate_from_dict, certificate_to_dict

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


def replayed(game, certificate):
    """The claim that the certificate proves once it has been through JSON."""
    return check(game, certificate_from_dict(written(certificate), game))


def written(certificate):
    return json.loads(json.dumps(certificate_to_dict(certificate)))


def forged(game, data, place, value):
    """Check the certificate with the entry at `a/b/c` replaced, or removed if the value is None."""
    data = holder = deepcopy(data)
    *path, last = place.split("/")
    for key in path:
        holder = holder[int(key) if isinstance(holder, list) else key]
    if value is None:
        del holder[int(last) if isinstance(holder, list) else last]
    else:
        holder[int(last) if isinstance(holder, list) else last] = value
    return check(game, certificate_from_dict(data, game))
