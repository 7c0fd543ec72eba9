"""Every kind of field matters: some small change to it, in some certificate that has it, is rejected."""

import re
from collections import defaultdict
from dataclasses import fields
from functools import cache
from unittest.mock import patch

import pytest
from checker.released_files import NAMES, checked, read

from exactvsi import InputError, InvalidCertificate, number, solve, tuning
from exactvsi.checker.certificate import Bound, Cut, Emptiness, Evidence, InclusionProof, ProfitablePlan
from exactvsi.constructions import random_game
from exactvsi.formats.certificate_json import certificate_to_dict
from exactvsi.questions import solving

BOX = ["box/*/*/*"]
CUTS = [f"cuts/*/{part}" for part in ("state", "direction/*", "offset", "multipliers/*", "weight")]
CITED = [*BOX, "cuts/*/onward/*/*/*", "cuts/*/floors/*/*"]
BOUNDS = ["bounds/*/state", "bounds/*/direction/*", "bounds/*/cites/*"]
ESTIMATES = ["values/*/*", "responses/*/*"]
PLAN = [f"deviation/{part}" for part in ("agent", "node", "told", "plan/*/*", "values/*")]
PROMISE = ("chance", "joint", "onward/*")
LOTTERIES = [f"inclusions/lotteries/*/*/*/{part}" for part in PROMISE]
SIDES = ["inclusions/sides/*/*/direction/*", "inclusions/sides/*/*/multipliers/*"]
BREACHES = [
    *(f"inclusions/escape/lottery/*/{part}" for part in PROMISE),
    *("inclusions/escape/direction/*", "inclusions/stray/direction/*", "inclusions/stray/multipliers/*"),
]
# The evidence that each claim rests on.
NEEDED = {
    "abreu-sannikov.near-sets": [*CUTS, *CITED, *BOUNDS, *ESTIMATES, "witnesses/*/*/*"],
    "breakup.at-least": ESTIMATES,
    "breakup.inclusions": LOTTERIES + SIDES,
    "breakup.inducible": ESTIMATES,
    "breakup.outer-sets": [*CUTS, *BOX, "cuts/*/onward/*/*/*", "cuts/*/rank", *BOUNDS, *ESTIMATES, "witnesses/*/*/*"],
    "chicken.not-at-least": CUTS + BOUNDS,
    "cooperation.at-most": CUTS + BOUNDS,
    "cooperation.not-at-most": ESTIMATES,
    "dilemma.deviation": ESTIMATES + PLAN,
    "dilemma.not-inclusions": LOTTERIES + BREACHES,
    "dilemma.not-inducible": CUTS + CITED + BOUNDS,
    "dilemma.policy": ESTIMATES,
    "dilemma.worth-less": ESTIMATES,
    "guessing.optimum": CUTS + CITED + BOUNDS + ESTIMATES,
    "random.optimum": [*CUTS, *CITED, "cuts/*/rank", *BOUNDS, *ESTIMATES],
    "abreu-sannikov.pure-sets": [*CUTS, *CITED, "cuts/*/prior/*", "cuts/*/rank", *BOUNDS, *ESTIMATES],
    "dilemma.turning-sets": [*CUTS, *CITED, "cuts/*/turns_from", "cuts/*/rank", *BOUNDS],
    "dilemma.coarse": [*CUTS, *BOUNDS],
    "pennies.empty": ["empty/*/state", "empty/*/cites/*", *(f"empty/*/{path}" for path in CUTS)],
    "uneven.constrained": [*CUTS, *BOUNDS, *ESTIMATES, "prices/*"],
    "fans": [*CUTS, "cuts/*/fans/*/*"],
}


def sample(name):
    """No released certificate has fans, so one is made."""
    if name != "fans":
        return read(name)
    game = random_game(states=2, agents=2, actions=6, discount="1/5", seed=0, principal=False)
    with patch.object(tuning, "FEW_CITATIONS", 2), patch.object(solving, "SHORT_CUTS", ()):
        return game, certificate_to_dict(solve(game, epsilon="1e-2", delta="1e-2").certificate)


def leaves(value, path=""):
    """Each number, flag and name, with its holder and its path, in which `*` stands for any index."""
    for key in list(value) if isinstance(value, dict) else range(len(value)):
        here = f"{path}/{'*' if re.fullmatch('[0-9 ]+', str(key)) else key}"
        if isinstance(value[key], dict | list):
            yield from leaves(value[key], here)
        elif value[key] is not None:
            yield here[1:], value, key


def changes(value):
    if isinstance(value, bool):
        return [not value]
    if isinstance(value, int):
        return [value + 1, value - 1]
    try:
        return [str(number(value) + step) for step in (1, -1, 100, -100)]
    except InputError:
        return [value + "x"]


def is_rejected(game, data, holder, key, value):
    original, holder[key] = holder[key], value
    try:
        checked(game, data)
    except (InvalidCertificate, InputError):
        return True
    finally:
        holder[key] = original
    return False


@cache
def guarded(name):
    """By path, whether a change there is rejected."""
    game, data = sample(name)
    checked(game, data)
    found = defaultdict(bool)
    for path, holder, key in leaves(data):
        if not path.startswith("policy/") or len(data["policy"]["nodes"]) < 10:  # more nodes would only repeat
            found[path] = found[path] or any(is_rejected(game, data, holder, key, x) for x in changes(holder[key]))
    return dict(found)


@pytest.mark.parametrize("name", NEEDED)
def test_each_field_of_the_evidence_that_a_claim_needs(name):
    assert [path for path in NEEDED[name] if not guarded(name)[f"evidence/{path}"]] == []


@pytest.mark.parametrize("name", NAMES)
def test_each_field_of_the_claim_the_game_and_the_policy(name):
    # With delta 0 both kinds of slack are one, and the command line, not the checker, reads `overrides`.
    free = ("evidence/", "claim/tolerance/conditional", "game/overrides", "objective/")
    assert [path for path, caught in guarded(name).items() if not caught and not path.startswith(free)] == []


@pytest.mark.parametrize("name", [name for name in NAMES if not re.search("inducible|sets|inclusions", name)])
def test_the_objective_of_a_claim_about_worth(name):
    assert guarded(name)["objective/*"]


def test_no_field_of_the_format_is_left_out_above():
    """The fields come from the classes, so one that no sample certificate happens to use is missed too."""
    paths = {path for own in NEEDED.values() for path in own}
    keys = {"continuation": "onward", "threats": "floors", "facets": "sides"}
    for prefix, names in {
        "": [field.name for field in fields(Evidence) if field.name != "policy"],
        "cuts/*/": Cut._fields,
        "bounds/*/": Bound._fields,
        "deviation/": ProfitablePlan._fields,
        "inclusions/": InclusionProof._fields,
        "empty/*/": [name for name in Emptiness._fields if name != "box"],  # which is read as the other box is
    }.items():
        guarded_here = {path.removeprefix(prefix).partition("/")[0] for path in paths if path.startswith(prefix)}
        assert guarded_here == {keys.get(name, name) for name in names}
    present = {path for name in NEEDED for path, *_ in leaves(sample(name)[1]["evidence"])}
    assert {path.removeprefix("empty/*/") if "cuts" in path else path for path in present} <= paths
