"""Given policies where the actions are hidden, the discount factors differ, or the game has a last round."""

import pytest
from letters.textbook import ask, built, certified, partnership, symmetric

import exactvsi
from exactvsi import Automaton, InputError, named_strategy, number, verify_policy

pytestmark = pytest.mark.filterwarnings("ignore::exactvsi.Notice")
GRIM = ("--strategy=grim", "--trigger=bad")


@pytest.mark.parametrize("on_path", [(), ("--on-path",)])
@pytest.mark.parametrize(("concept", "exact"), [("pure", "10/19"), ("correlated", "10/19"), ("coarse", "10/27")])
def test_the_threshold_of_grim_trigger(tmp_path, concept, exact, on_path):
    """Shirking needs g (3 p - 2 q) >= 1. One who opts out is seen, so that there q is 0."""
    asked = (*GRIM, "--equilibrium", concept, *on_path, "--width=1/10")
    assert certified(tmp_path, partnership(), "threshold", *asked)["exact"] == exact


def test_only_the_patient_player_is_varied(tmp_path):
    """Col is short-lived, and always likes to match Row. Row's condition is that of the partnership."""
    data = partnership(discount={"Row": "4/5", "Col": 0})
    for outcome in data["states"]["play"]["outcomes"]:
        outcome["rewards"]["Col"] = int(len(set(outcome["play"].values())) == 1)
    assert certified(tmp_path, data, "threshold", *GRIM, "--width=1/10")["exact"] == "10/19"
    assert certified(tmp_path, data, "verify", *GRIM)["value"] == str(number("2/(1 - 18/25) + 1"))


def test_the_less_patient_player_decides(tmp_path):
    game, asked = symmetric(2, -1, 3, 0, parameters="ab"), ("--strategy=grim", "--discount=Row=a,Col=b")
    assert certified(tmp_path, game, "conditions", *asked)["conditions"] == ["3*a - 1 >= 0", "3*b - 1 >= 0"]
    refuted = certified(tmp_path, game, "verify", *asked, "--set=a=1/2,b=1/4", code=1)
    assert refuted["deviation"]["agent"] == "Col"


def test_cooperation_unravels_from_the_last_round(tmp_path):
    game, asked = symmetric(2, -1, 3, 0), ("--rounds=4", "--discount=1")
    found = certified(tmp_path, game, "verify", *asked, "--strategy=grim", "--on-path", code=1)["deviation"]
    assert (found["gain"], len(found["history"])) == ("1", 3)
    assert certified(tmp_path, game, "verify", *asked, "--strategy=always-defect")["verdict"] == "proved"
    assert certified(tmp_path, game, "policy", *asked, "--strategy=grim", "--values")["values"]["Row"] == "8"


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--strategy=grim --trigger=bd", "unknown signal 'bd'; did you mean 'bad'?"),
        ("--strategy=grim", "say with --trigger"),
        ("--strategy=tit-for-tat", "reacts to the actions, which are hidden"),
        ("--strategy=always-defect --trigger=bad", "goes with grim and punish-for:K only"),
        ("--at-most=3 --trigger=bad", "go with --strategy only"),
    ],
)
def test_a_strategy_that_cannot_be_followed(tmp_path, options, cause):
    answer = ask(tmp_path, partnership(), "verify", *options.split())
    assert answer.code == 2 and cause in answer.err


def test_a_policy_file_may_punish_only_what_is_seen(tmp_path):
    game, path = built(partnership()), tmp_path / "policy.json"
    exactvsi.save_policy(named_strategy(game.under("coarse"), "grim", trigger="bad"), path)
    refused = ask(tmp_path, partnership(), "verify", "--policy", path)
    assert refused.code == 2 and "nobody sees" in refused.err
    assert ask(tmp_path, partnership(), "verify", "--policy", path, "--equilibrium=coarse").code == 0
    with pytest.warns(exactvsi.Notice, match="nobody sees"):
        exactvsi.load_policy(path, game)
    exactvsi.save_policy(named_strategy(game, "grim", trigger="bad"), path)
    assert ask(tmp_path, partnership(), "verify", "--policy", path).code == 0


def test_automata_see_the_signal_and_no_action():
    game = built(partnership())

    def both(update):
        return exactvsi.policy_from_automata(
            game, dict.fromkeys(game.agents, Automaton("C", {"C": "C", "D": "D"}, update))
        )

    wary = both(lambda memory, _, seen: "D" if seen["signal"] == "bad" else memory)
    own = named_strategy(game, ["grim", "grim"], trigger="bad")
    assert {verify_policy(game, policy).value for policy in (wary, own)} == {number("4/(1 - 63/100)")}
    assert verify_policy(game, wary, equilibrium="coarse").verdict == "proved"
    for peeking in (lambda _, __, seen: seen["Col"], lambda _, __, seen: seen.get("Col", "C")):
        with pytest.raises(InputError, match="action of 'Col', which is hidden"):
            both(peeking)


def test_a_stationary_profile_ignores_the_signals():
    game = built(partnership())
    verdicts = [verify_policy(game, exactvsi.policy_from_profile(game, [a, a])).verdict for a in "DC"]
    assert verdicts == ["proved", "refuted"]


def test_reports_set_off_a_punishment():
    """Cooperation goes on only if neither action is misreported."""
    game = built(symmetric(2, -1, 3, 0)).with_noise("1/10")
    for names in ("grim", ["grim", "grim"], "memory-one:1,0,0,0"):
        value = exactvsi.payoffs(game, named_strategy(game, names)).values["Row"]
        assert (value == number("2/(1 - 81/200)")) == (names != "memory-one:1,0,0,0")


def test_playing_and_explaining():
    game = built(partnership(discount={"Row": "1/2", "Col": "1/4"}))
    policy = named_strategy(game, "punish-for:2", trigger="bad")
    run = exactvsi.simulate(policy, 40, seed=3)
    waiting = 0
    for step in run.rounds:
        assert step.told["Row"] == "CD"[waiting > 0]
        waiting = waiting - 1 if waiting else 2 * (step.signal == "bad")
    assert {step.signal for step in run.rounds} == {"good", "bad"}
    assert run.totals["Col"] == sum(number(step.rewards.get("Col", 0)) / 4**k for k, step in enumerate(run.rounds))
    assert exactvsi.recommendation(policy, run.rounds[:-1]).distribution[0].play == run.rounds[-1].told
    assert exactvsi.recommendation(policy, ["C,C but Row=D seeing good"]).nodes == {"cooperate": 1}
    with pytest.raises(InputError, match="name the signal"):
        exactvsi.recommendation(policy, ["C,C"])
    assert "on bad, go to defect 1; on good, stay." in exactvsi.explain(policy).text
    assert "defect 1 on bad" in exactvsi.latex(policy)


def test_a_signal_that_only_opting_out_brings_is_no_part_of_obedient_play():
    game = built(partnership(p=1)).under("coarse")
    text = exactvsi.explain(named_strategy(game, "grim", trigger="bad")).text
    assert "Col=C; then stay." in text and "If Row deviates, play moves to defect" in text


def test_merging_keeps_apart_nodes_that_differ_only_by_the_signal():
    def node(play, good, bad):
        after = [{"signal": "good", "next": {"play": good}}, {"signal": "bad", "next": {"play": bad}}]
        return {"state": "play", "moves": [{"prob": 1, "play": {"Row": play, "Col": play}, "after": after}]}

    nodes = {"a": node("C", "c", "d"), "b": node("C", "d", "c"), "c": node("D", "a", "b"), "d": node("D", "e", "e")}
    game = built(partnership())
    policy = exactvsi.policy_from_dict({"nodes": nodes | {"e": nodes["d"]}, "start": "a"}, game)
    small = exactvsi.merged(policy)
    assert [node.name for node in small.nodes] == list("abcd")
    for concept in ("correlated", "coarse"):
        before, after = (verify_policy(game, own, equilibrium=concept) for own in (policy, small))
        assert (before.value, before.slack) == (after.value, after.slack)


def test_arrows_are_labelled_by_their_signals():
    from exactvsi.presentation.plots.graph import policy_arrows

    arrows = policy_arrows(named_strategy(built(partnership()), "grim", trigger="bad"))
    assert {(arrow.source, arrow.target): label for arrow, label in arrows.items()} == {
        (0, 0): "good",
        (0, 1): "bad",
        (1, 1): "",
    }
