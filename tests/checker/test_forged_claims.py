"""True certificates, edited to claim something false. The truth is in each game's known answer."""

import json
from dataclasses import replace

import pytest
from checker.released_files import FOLDER, checked, read

from exactvsi import InputError, InvalidCertificate, check, example, game_from_dict, repeated_game, verify_sets
from exactvsi.checker.claims import Claim
from exactvsi.formats.certificate_json import certificate_from_dict, certificate_to_dict

HAIR = "1e-40"


def edited(data, edits):
    """Each key is a path such as "claim/vertices/0"."""
    for path, value in edits.items():
        holder, *steps, last = data, *path.split("/")
        for step in steps:
            holder = holder[int(step) if isinstance(holder, list) else step]
        holder[int(last) if isinstance(holder, list) else last] = value
    return data


OPTIMUM, LOTTERY, STRAY = "1 - sqrt(33)/3", "evidence/inclusions/lotteries/0/0", "evidence/inclusions/stray"
FORGERIES = {
    "guessing.optimum": [
        ({"claim/upper": f"{OPTIMUM} - {HAIR}"}, "do not prove the upper bound"),
        ({"claim/upper": f"{OPTIMUM} - sqrt(2)*{HAIR}"}, "do not prove the upper bound"),
        ({"claim/value": f"{OPTIMUM} + {HAIR}*CRootOf(x**3 - 2, 0)"}, "not shown to have the value"),
        ({"claim/value": "1 + sqrt(33)/3"}, "not shown to have the value"),  # the conjugate
        ({"claim/slack": f"-{HAIR}"}, "so little slack"),
        ({"claim/conditional_slack": f"-{HAIR}"}, "so little slack"),
        ({"policy": None}, "needs a policy"),
        ({"objective/1": "-2"}, "play can leave|upper bound|the value"),
    ],
    "cooperation.at-most": [
        ({"claim/bound": f"-{HAIR}"}, "do not prove the upper bound"),
        ({"claim/tolerance/delta": HAIR}, "offset is too low"),
        ({"claim/tolerance/delta": "-1", "claim/bound": "-1"}, "delta is negative"),
        ({"claim/kind": "at-least", "claim/holds": False}, "do not rule the value out"),
    ],
    "cooperation.not-at-most": [({"claim/bound": "6"}, "not shown to exceed"), ({"claim/holds": True}, "do not prove")],
    "breakup.at-least": [({"claim/bound": f"9/5 + {HAIR}"}, "not shown to reach"), ({"claim/holds": False}, "rule")],
    "chicken.not-at-least": [
        ({"claim/bound": "138/13"}, "do not rule the value out"),
        ({"claim/tolerance/conditional": False, "claim/bound": "10.62"}, "offset is too low"),
        # The policy is above the best exact CE, 21/2, and its conditional slack is 1/10.
        ({"claim/holds": True, "claim/bound": "10.6", "claim/tolerance/delta": "0.099"}, "to be a delta-CE"),
        ({"claim/kind": "at-most", "claim/bound": "10.6", "claim/tolerance/delta": "0"}, "to be a delta-CE"),
    ],
    "breakup.inducible": [
        ({"claim/point/1": f"9/10 - {HAIR}"}, "close enough"),
        ({"claim/point/2": f"-9/20 + {HAIR}"}, "close enough"),
        ({"claim/point": {"1": "9/10", "3": "9/20"}}, "known players"),
        ({"claim/point": {}}, "known players"),
        ({"claim/holds": False}, "no bound separates"),
    ],
    "dilemma.not-inducible": [
        ({"claim/point/1": "39/4"}, "no bound separates"),
        ({"claim/epsilon": "1/4"}, "no bound separates"),
        ({"claim/epsilon": "-1", "claim/point/1": "9"}, "epsilon is negative"),
        ({"claim/point": {"2": "3"}}, "no bound separates"),
        (
            {
                "claim/point": {"1": "3"},
                "claim/epsilon": "0",
                "evidence/bounds/0/direction": {},
                "evidence/bounds/0/cites": {},
            },
            "no bound separates",
        ),
        (
            {
                "claim/point/1": "0",
                "claim/epsilon": "3",
                "evidence/bounds/0/direction": {"1": "-1"},
                "evidence/bounds/0/cites": {},
            },
            "no bound separates",
        ),
        ({"claim/holds": True}, "needs a policy"),
    ],
    "dilemma.policy": [
        ({"claim/at_least": f"72 + {HAIR}"}, "worth that"),
        ({"claim/value": f"72 + {HAIR}"}, "have the value"),
        ({"claim/holds": False}, "may be worth that much"),
        ({"claim/holds": False, "claim/at_least": None}, "needs a deviation plan"),
    ],
    "dilemma.deviation": [
        ({"claim/tolerance/delta": "1/3"}, "gain more than delta"),
        ({"claim/tolerance": {"delta": "1/3", "conditional": True}}, "gain more than delta"),
        ({"claim/holds": True}, "to be a delta-CE"),
        ({"claim/slack": f"1/3 - {HAIR}"}, "so little slack"),
    ],
    "dilemma.worth-less": [({"claim/at_least": "72", "claim/value": "24", "evidence/values/3": {}}, "that much")],
    "breakup.outer-sets": [
        ({"claim/vertices/0": [["1", "-2"], ["1", "-1/2"]], "claim/epsilon": None}, "wrong vertices"),
        ({"claim/vertices/0": [], "claim/epsilon": None}, "wrong vertices"),
        ({"claim/vertices": []}, "each state needs a set"),
        ({"claim/coordinates": [2, 1]}, "wrong vertices"),
        ({"claim/coordinates": [1]}, "leaves the coordinates"),
        *(({"claim/coordinates": bad}, "bad coordinates") for bad in ([1, 1], [1, 2, 3], [-1, 1, 2])),
        ({"claim/coordinates": list(range(9))}, "too many coordinates"),
        ({"evidence/witnesses": []}, "each state needs witnesses"),
        ({"evidence/witnesses/2": []}, "needs a witness"),
        ({"evidence/witnesses/0/0": {}, "claim/epsilon": "100"}, "not a distribution"),
        ({"evidence/witnesses/2/0": {"0": "1"}, "claim/epsilon": "100"}, "not a distribution"),
        ({"evidence/witnesses/0/0": {"99": "1"}}, "names no node"),
    ],
    "abreu-sannikov.near-sets": [
        ({"claim/epsilon": "0"}, "not shown to be inducible"),
        ({"claim/tolerance/delta": "0"}, "to be a delta-CE"),
    ],
    "breakup.inclusions": [
        ({"evidence/inclusions": None}, "needs a proof"),
        ({"evidence/inclusions/lotteries": []}, "each state needs lotteries"),
        ({"evidence/inclusions/lotteries/0": []}, "needs a lottery"),
        ({"evidence/inclusions/sides": []}, "each state needs facets"),
        ({"evidence/inclusions/sides/2": []}, "not shown to be inside"),
        ({LOTTERY: []}, "do not sum to 1"),
        *(({f"{LOTTERY}/0/joint": joint}, "does not exist") for joint in (-1, 2)),
        *(({f"{LOTTERY}/0/onward": bad}, "no listed point") for bad in ({}, {"1": -1, "2": -1}, {"1": 3, "2": 1})),
        *(({"claim/coordinates": bad}, "the coordinates") for bad in ([], [1], [0, 1], [1, 1, 2], [1, 2, 3])),
        ({"claim/vertices/2": []}, "not empty"),
        ({"claim/vertices/2": [["0"]]}, "wrong length"),
        ({"claim/distance": "1"}, "more than xi"),
        ({"claim/stray": {"state": 2, "point": ["0", "0"]}}, "needs a facet"),
        ({"claim/escape": {"state": 2, "point": ["1", "1"]}}, "needs a state and a lottery"),
    ],
    # The stray point is 2 from Phi(V), since even a defector's first round brings only 10.
    "dilemma.not-inclusions": [
        ({"claim/xi": "2"}, "not shown to be far"),
        ({"claim/xi": "-1"}, "xi is negative"),
        ({"claim/stray": None}, "more than xi"),
        ({"claim/stray": None, "claim/distance": "1/2"}, "not shown to be near"),
        ({"claim/stray/point": ["100", "12"]}, "not listed"),
        ({"claim/stray/state": -1}, "not listed"),
        ({f"{STRAY}/multipliers": {"1 1 0": "-1"}}, "multiplier is negative"),
        ({f"{STRAY}/direction": ["1"]}, "wrong length"),
        ({f"{STRAY}/direction": ["0", "0"], f"{STRAY}/multipliers": {}}, "not shown to be far"),
        ({"claim/escape": None}, "each state needs facets"),
        ({"claim/escape/point": ["0", "100"]}, "not its lottery's value"),
        ({"claim/escape/state": -1}, "needs a state"),
        ({"claim/escape/point": ["36", "36"], "evidence/inclusions/escape/lottery/0/joint": 0}, "may be inside"),
        ({"evidence/inclusions/escape/direction": ["-1"]}, "wrong length"),
        ({LOTTERY: [{"chance": "1", "joint": 0, "onward": {"0": 0}}], "claim/distance": "100"}, "does not deter"),
        ({LOTTERY: [{"chance": p, "joint": 3, "onward": {"0": 0}} for p in ("2", "-1")]}, "not positive"),
    ],
}


@pytest.mark.parametrize(("name", "edits", "reason"), [(n, *case) for n, cases in FORGERIES.items() for case in cases])
def test_a_forgery_is_rejected_for_its_own_fault(name, edits, reason):
    game, data = read(name)
    with pytest.raises(InvalidCertificate, match=reason):
        checked(game, edited(data, edits))


def test_a_witness_must_induce_its_own_vertex_as_a_true_mixture_of_equilibria():
    game, data = read("breakup.outer-sets")
    first, second, _ = data["evidence"]["witnesses"][0]
    (one,), (other,) = first, second
    for mixture, reason in (
        (second, "not shown to be inducible"),
        ({one: "2", other: "-1"}, "not a distribution"),
        ({one: "1/2"}, "not a distribution"),
    ):
        with pytest.raises(InvalidCertificate, match=reason):
            checked(game, edited(data, {"evidence/witnesses/0/0": mixture}))


@pytest.mark.parametrize(
    "claim",
    [
        {"kind": "inducible", "holds": True, "point": {"1": "10", "2": "10"}, "epsilon": "0"},
        {"kind": "outer-sets", "coordinates": [1], "vertices": [[["10/9"], ["100/9"]]], "epsilon": "9"},
    ],
)
def test_values_of_a_policy_that_is_no_equilibrium_are_not_inducible(claim):
    game, data = read("dilemma.deviation")
    data["evidence"]["witnesses"] = [[{"0": "1"}, {"0": "1"}]]
    assert checked(game, data | {"claim": claim | {"tolerance": {"delta": "1/3", "conditional": False}}})
    with pytest.raises(InvalidCertificate, match="to be a delta-CE"):
        checked(game, data | {"claim": claim | {"tolerance": {"delta": "0.333", "conditional": False}}})


@pytest.mark.parametrize("value", ["8", "16"])
def test_sides_that_hold_for_the_sets_but_not_for_their_image_prove_no_inclusion(value):
    # Defecting for ever is worth (12, 12), and Phi moves these points towards it by 1.
    game = example("dilemma")
    fixed = verify_sets(game, {"coordinates": ["Row", "Col"], "sets": {"play": [[12, 12]]}}).certificate
    moved = {"claim/vertices": [[[value, value]]], "claim/xi": "1", "claim/distance": "1"}
    with pytest.raises(InvalidCertificate, match="not shown to be inside"):
        checked(game, edited(certificate_to_dict(fixed), moved))


@pytest.mark.parametrize(("name", "holds"), [("cooperation.not-at-most", 1), ("breakup.at-least", 0)])
def test_a_flag_that_is_no_bool_means_to_the_checker_what_it_means_to_the_reader(name, holds):
    game, data = read(name)
    certificate = certificate_from_dict(data, game)
    with pytest.raises(InvalidCertificate, match="the cuts do not"):
        check(game, replace(certificate, claim=replace(certificate.claim, holds=holds)))


def test_a_claim_without_a_rule_is_rejected():
    game, data = read("dilemma.policy")
    with pytest.raises(InvalidCertificate, match="no rule"):
        check(game, replace(certificate_from_dict(data, game), claim=Claim()))


def test_a_certificate_holds_only_for_its_own_game():
    game, data = read("cooperation.at-most")
    certificate = certificate_from_dict(data, game)
    for other, reason in (
        (game.with_discount("1/4"), "about discount 1/3, but the game has 1/4"),
        (game.with_start("end"), "another starting state"),
        (replace(game, agents=("Col", "Row")), "other agents or states"),
    ):
        with pytest.raises(InvalidCertificate, match=reason):
            check(other, certificate)
    game, data = read("dilemma.policy")
    names = {"players": ["Row", "Col"], "actions": [["r0", "r1"], ["c0", "c1"]]}
    with pytest.raises(InvalidCertificate, match="slack"):
        checked(repeated_game([[[9, 1], [28, 3]], [[9, 10], [1, 3]]], discount="3/4", **names), data)


def test_numbers_from_too_many_fields_are_an_input_error():
    game, data = read("dilemma.policy")
    roots = {"0": "CRootOf(x**9 - 2, 0)", "1": "CRootOf(x**9 - 3, 0)"}
    with pytest.raises(InputError, match="degree 81 are beyond the limit"):
        checked(game, edited(data, {"evidence/responses/1": roots}))


def test_inclusions_weigh_each_next_state_by_its_chance():
    # A dilemma that ends with chance 1/2. Defecting for ever is worth 3 / (1 - 9/20), and is a fixed point.
    data = json.loads((FOLDER / "dilemma.json").read_text()) | {"discount": "9/10"}
    data["states"]["end"] = {}
    for outcome in data["states"]["play"]["outcomes"]:
        outcome["next"] = {"play": "1/2", "end": "1/2"}
    sets = {"coordinates": ["Row", "Col"], "sets": {"play": [["60/11", "60/11"]], "end": [[0, 0]]}}
    assert verify_sets(game_from_dict(data), sets).verdict == "proved"
