"""Certificates about strategies that were tampered with. Each claim here is false, or its proof has a gap."""

from dataclasses import replace

import pytest
from letters.textbook import built, cournot, donation, market, partnership, symmetric
from symbols.lettered import forged, written

from exactvsi import (
    InputError,
    InvalidCertificate,
    check,
    conditions,
    least_punishment,
    named_strategy,
    on_grid,
    payoffs,
    verify_policy,
)
from exactvsi.arithmetic.conditions import read_conditions
from exactvsi.arithmetic.extensions import declaring
from exactvsi.arithmetic.figures import quantity
from exactvsi.checker.symbolic.claims import Term
from exactvsi.checker.symbolic.regions import Contradictions

pytestmark = pytest.mark.filterwarnings("ignore::exactvsi.Notice")


def refuses(game, data, *forgeries):
    assert forged(game, data, "format", data["format"])
    for place, value, failure in forgeries:
        with pytest.raises(InvalidCertificate, match=failure):
            forged(game, data, place, value)


def test_chances_in_letters():
    game = built(donation()).with_values(b=3, c=1)
    policy = named_strategy(game, "generous-tit-for-tat:q")
    refuses(
        game,
        written(conditions(game, policy).certificate),
        ("claim/holds_on/0/to", "1", "another set"),
        ("claim/requirements/1", None, "not shown to cover"),
        ("claim/requirements/1/condition", "3*q - 1 >= 0", "that of its deviation"),  # false at q = 1
        ("policy/nodes/C,q/moves/0/prob", "q/2", "sum to"),
    )
    numeric = verify_policy(game, named_strategy(game, "generous-tit-for-tat:1/3")).certificate
    with pytest.raises(InvalidCertificate, match="no letters"):
        check(game, replace(numeric, evidence=replace(numeric.evidence, policy=policy)))


def test_a_chance_that_is_negative_at_every_value():
    game = built(symmetric(3, 0, 5, 1))
    data = written(payoffs(game, named_strategy(game, ["always-defect", "memory-one:q,q,q,q,q"])).certificate)
    (node,) = data["policy"]["nodes"].values()
    node["moves"][0]["prob"] = "2 + q**2"
    with pytest.raises(InvalidCertificate, match="region is empty"):
        forged(game, data, f"policy/nodes/{next(iter(data['policy']['nodes']))}/moves/1/prob", "-1 - q**2")


def test_payoffs():
    game = built(symmetric(3, 0, 5, 1))
    data = written(payoffs(game, named_strategy(game, ["memory-one:p,0,1,q", "tit-for-tat"])).certificate)
    shifted = {node: f"{mean} + 1" for node, mean in data["evidence"]["means"]["1"].items()}
    refuses(
        game,
        data,
        ("claim/long_run/1", "3", "another long-run payoff"),
        ("claim/long_run/1", None, "each player"),
        ("claim/values/1", "6", "other values"),
        ("claim/provisos", [], "provisos"),
        ("evidence/means/1", shifted, "is wrong"),
        ("evidence/biases/1/0", "1", "is wrong"),
        ("evidence/biases/1/0", None, "other nodes"),
    )


def test_a_mean_must_be_the_same_from_one_period_to_the_next():
    """Each reward is its own mean with no bias, but play alternates."""
    game = built(symmetric(3, 0, 5, 1))
    data = written(payoffs(game, named_strategy(game, ["tit-for-tat", "memory-one:1,0,1,0,0"])).certificate)
    first, second = data["evidence"]["means"]["1"]
    data["evidence"]["means"]["1"], data["evidence"]["biases"]["1"] = (
        {first: "0", second: "5"},
        {first: "0", second: "0"},
    )
    with pytest.raises(InvalidCertificate, match="is wrong"):
        forged(game, data, "claim/long_run/1", "0")


def test_a_length_in_a_game_with_one_state():
    game = built(symmetric(4, 0, 6, 2, discount="3/5"))
    data = written(least_punishment(game).certificate)
    refuses(
        game,
        data,
        ("claim/least", 2, "not shown to do"),
        ("claim/least", 4, "length 3 is not ruled out"),
        ("claim/least", 0, "at least one period"),
        ("policy/punish/Row/play", "cooperate", "not grim trigger"),
        ("policy/start", "defect", "not grim trigger"),
    )
    with pytest.raises(InvalidCertificate, match="longer punishments"):
        forged(game, data, "claim", data["claim"] | {"least": None})
    hidden = built(partnership())
    data = written(least_punishment(hidden, trigger="bad").certificate)
    refuses(hidden, data, ("claim/signals", ["good"], "not grim trigger"), ("claim/least", 1, "not shown to do"))


def alternating(discount):
    data = symmetric(4, 0, 6, 2, discount=discount)
    data["states"]["again"] = symmetric(4, 0, 6, 2)["states"]["play"]
    for outcome in data["states"]["play"]["outcomes"]:
        outcome["next"] = "again"
    return built(data)


def test_a_length_that_is_found_by_trial():
    game = alternating("3/5")
    data = written(least_punishment(game).certificate)
    assert data["claim"]["least"] == 3
    refuses(
        game,
        data,
        ("evidence/trials/2", None, "length 2 is not ruled out"),
        ("evidence/trials/2/deviation/plan", {}, "length 2 is not ruled out"),
        ("claim/least", 2, "not shown to do"),
        ("claim/least", 4, "not shown to do"),
        ("evidence/trials/0", data["evidence"]["trials"]["1"], "not shown to gain"),
    )
    game = alternating("2/5")
    data = written(least_punishment(game).certificate)
    last = str(max(map(int, data["evidence"]["trials"])))
    refuses(
        game,
        data,
        ("evidence/trials/0", None, "longer punishments"),
        (f"evidence/trials/{last}", None, "not ruled out"),
    )


def test_where_grim_trigger_only_just_holds_several_states_are_left_undecided(monkeypatch):
    monkeypatch.setattr("exactvsi.limits.LENGTHS", 5)
    found = least_punishment(alternating("1/2"))
    assert (found.status, found.least, found.certificate) == ("stopped", None, None)


def test_real_deviations():
    game = built(cournot(2))
    data = written(conditions(game, named_strategy(game, "grim", cooperate="q", defect="1/3")).certificate)
    refuses(
        game,
        data,
        ("claim/requirements/0", None, "not shown to cover"),
        ("claim/requirements/0/departures/0/steps", [[0, 0, 1]], "that of its deviation"),
        ("claim/guards", {"0": ["1 - 10*q > 0"]}, "that of its deviation"),
        ("claim/guards", {"1": ["q > 0"]}, "guards nothing"),
        ("policy/actions/F1/defect", "1/2", "is wrong"),
        ("policy/actions/F1/defect", "2", "not between 0 and 1"),
        ("policy/actions/F2", None, "must give its own their values"),
        ("policy/nodes/defect/moves/0/play/F1", "any other", "no action that can be recommended"),
    )
    data["policy"]["parameters"].append("x1")
    refuses(
        game,
        data,
        ("claim/assumptions", ["1/100 - x1 > 0"], "variable of an action"),
        ("policy/actions/F1/defect", "x1", "variable of an action"),
    )
    with pytest.raises(InvalidCertificate, match="degree 3"):
        forged(
            built(market(["x1*(1 - x1 - x2) + x1*(x1 - 1)*(x1 + 1)", "x2*(1 - x1 - x2)"])),
            data,
            "format",
            data["format"],
        )


def test_a_vertex_that_may_lie_outside():
    game = built(market(["x1*(s - x1)"], parameters="s"))
    found = conditions(game, named_strategy(game, "always-cooperate", cooperate=0, defect=1))
    assert str(*found.holds) == "(-oo, 0]"
    data = written(found.certificate)
    ((place, guards),) = data["claim"]["guards"].items()
    refuses(
        game,
        data,
        ("claim/guards", {}, "that of its deviation"),
        (f"claim/guards/{place}", [*guards, "s - 1 > 0"], "that of its deviation"),
        (f"claim/requirements/{place}", None, "guards nothing|not shown to cover|that of its deviation"),
    )
    with pytest.raises(InputError, match="whether the best deviation of F1 is inside"):
        conditions(game, named_strategy(game, "always-cooperate", cooperate=0, defect=1), on_path=True)


def test_actions_that_are_told_apart_must_differ():
    game = built(cournot(2))
    policy = named_strategy(game, ["grim", "memory-one:1,0,0,0"], cooperate="q", defect="1/3")
    with pytest.raises(InputError, match="must differ; assume"):
        conditions(game, policy)
    refuses(
        game, written(conditions(game, policy, assume="q < 1/3").certificate), ("claim/assumptions", [], "same number")
    )


def test_a_proof_on_a_grid_is_none_for_the_interval():
    game = built(cournot(2, discount="1/2"))
    grid = on_grid(game, 13)
    proof = verify_policy(grid, named_strategy(grid, "grim", cooperate=0.25, defect="1/3")).certificate
    assert proof.claim.holds
    with pytest.raises(InvalidCertificate, match="--grid 13"):
        check(game, proof)
    with pytest.raises(InputError, match="continuous"):
        check(game, replace(proof, grid=None))
    with pytest.raises(InvalidCertificate, match="that grid"):
        check(grid, replace(proof, grid=25))


@pytest.mark.parametrize(
    ("terms", "failure"),
    [
        ([("x", "a > 0", 1), (1, "-a*x >= 0", 1)], "keep its sign"),
        ([("x", "a > 0", 1), (1, "-a*x >= 0", 1), (1, "x >= 0", 0)], "sure to be positive"),  # x = 0 meets them all
        ([("x - 1", "a > 0", 1), (1, "a - a*x >= 0", 1), (1, "x > 0", 0)], "keep its sign"),
        ([("x*a", "a > 0", 1), (1, "-a^2*x >= 0", 1), (1, "x > 0", 0)], "keep its sign"),
        ([("1/x^2", "a*x^2 > 0", 1), (1, "-a >= 0", 1)], "keep its sign"),
        ([("x", "a > 0", 1), (1, "-a*x >= 0", 1), (1, "x > 0", 0)], None),
    ],
)
def test_a_weight_in_one_symbol_must_keep_its_sign(terms, failure):
    with declaring("ax"):
        proof = [Term(quantity(w), tuple(read_conditions(fact)), quantity(factor)) for w, fact, factor in terms]
    if failure is None:
        assert len(*Contradictions([proof]).proofs) == 3
        return
    with pytest.raises(InvalidCertificate, match=failure):
        Contradictions([proof])
