"""Named strategies, automata and stationary profiles. The thresholds are the textbook ones, derived by hand."""

import io
from fractions import Fraction
from itertools import product
from types import SimpleNamespace

import numpy as np
import pytest
from cli.running import run

import exactvsi
from exactvsi import (
    Automaton,
    InputError,
    Notice,
    example,
    limits,
    named_strategy,
    policy_from_automata,
    policy_from_profile,
    repeated_game,
    simulate,
    verify_policy,
)

TINY = Fraction(1, 10**9)


def dilemma(r, s, t, p, discount="1/2"):
    pairs = [[(r, r), (s, t)], [(t, s), (p, p)]]
    return repeated_game(pairs=pairs, discount=discount, players=["Row", "Col"], actions=[["C", "D"]] * 2)


def public_goods(agents):
    """Giving costs 1, and adds 2 to a pot that all share."""
    table = np.empty((agents, *[2] * agents), dtype=object)
    for agent, *keeps in product(range(agents), *[range(2)] * agents):
        table[agent, *keeps] = Fraction(2 * keeps.count(0), agents) - (keeps[agent] == 0)
    return repeated_game(table, discount=0)


def market():
    def step(state, play):
        share, steal = {"boom": (6, 10), "slump": (1, "1.5")}[state]
        pay = {("high", "high"): share, ("cut", "high"): steal}
        row, col = play.values()
        return {"Row": pay.get((row, col), 0), "Col": pay.get((col, row), 0)}, {"boom": 0.5, "slump": 0.5}

    menus = dict.fromkeys(("Row", "Col"), ("high", "cut"))
    return exactvsi.game_from_function(step, {"boom": menus, "slump": menus}, agents=list(menus), discount=0)


def bertrand(prices, actions=None):
    """The cheaper firm sells one unit. Prices are listed from the highest down."""
    sales = [[Fraction(p, 1 + (p == q)) * (p <= q) for q in prices] for p in prices]
    names = actions or [[str(p) for p in prices]] * 2
    return repeated_game([sales, np.array(sales).T], discount="1/2", actions=names)


def holds(game, name, discount, **options):
    game = game.with_discount(discount)
    verdict = verify_policy(game, named_strategy(game, name), **options)
    assert exactvsi.check(game, verdict.certificate).holds == (verdict.verdict == "proved")
    return verdict.verdict == "proved"


@pytest.mark.parametrize(
    ("game", "name", "on_path", "least"),
    [
        (dilemma(3, 0, 5, 1), "grim", False, Fraction(1, 2)),  # (T - R) / (T - P)
        (dilemma(4, 0, 5, 1), "punish-for:1", False, Fraction(1, 3)),  # (T - R) / (R - P)
        (dilemma(6, 0, 9, 2), "punish-for:2", False, Fraction(1, 2)),  # g + g^2 = 3/4
        (dilemma(4, 0, 5, 1), "win-stay-lose-shift", False, Fraction(1, 3)),
        (dilemma(4, 0, 5, 1), "tit-for-tat", True, Fraction(1, 4)),
        (dilemma(3, 0, 5, 1), "tit-for-tat", True, Fraction(2, 3)),  # (T - R) / (R - S)
        (market(), "grim", False, Fraction(8, 15)),
        (public_goods(5), "grim", False, Fraction(3, 8)),  # a gain of 3/5, against 1 for ever
    ],
)
def test_a_named_strategy_holds_from_its_threshold(game, name, on_path, least):
    found = [holds(game, name, discount, on_path=on_path) for discount in (least - TINY, least, least + TINY, "0.99")]
    assert found == [False, True, True, True]


def test_tit_for_tat_is_subgame_perfect_at_one_point_at_most():
    discounts = [0, Fraction(1, 4) - TINY, Fraction(1, 4), Fraction(1, 4) + TINY, "2/3", "0.9"]
    assert [g for g in discounts if holds(dilemma(4, 0, 5, 1), "tit-for-tat", g)] == [Fraction(1, 4)]
    assert not any(
        holds(dilemma(3, 0, 5, 1), name, g) for g in discounts for name in ("tit-for-tat", "win-stay-lose-shift")
    )


def path(policy, deviate, rounds=5):
    return [",".join(step.played.values()) for step in simulate(policy, rounds, deviate=deviate).rounds]


def test_what_each_strategy_does_after_a_price_cut():
    game = bertrand([4, 3, 2, 1])
    paths = {
        name: path(named_strategy(game, name), ("P1", "3"))
        for name in ("grim", "punish-for:2", "tit-for-tat", "win-stay-lose-shift")
    }
    assert paths == {
        "grim": ["3,4", "1,1", "1,1", "1,1", "1,1"],
        "punish-for:2": ["3,4", "1,1", "1,1", "4,4", "4,4"],
        "tit-for-tat": ["3,4", "4,3", "3,4", "4,3", "3,4"],
        "win-stay-lose-shift": ["3,4", "1,1", "4,4", "4,4", "4,4"],
    }
    stick = named_strategy(game, "punish-for:2")
    assert list(exactvsi.recommendation(stick, ["4,4 but P1=3", "1,1", "1,1 but P2=4"]).nodes) == ["defect 1"]
    copying = named_strategy(game, "tit-for-tat")
    assert exactvsi.recommendation(copying, ["4,4 but P1=2,P2=3"]).distribution[0].play == {"P1": "3", "P2": "2"}
    assert "if P1=3, P2=4 is played, go to 4,3" in str(exactvsi.explain(copying))


@pytest.mark.parametrize("given", ["3,3", "3", ["3", "3"], {"P1": "3", "P2": "3"}, "P2=3, P1=3"])
def test_the_actions_may_be_named(given):
    policy = named_strategy(bertrand([4, 3, 2, 1]), "grim", cooperate=given, defect="2,1")
    assert path(policy, ("P2", "4"), 2) == ["3,4", "2,1"]


def test_actions_with_other_names_are_copied_by_their_place():
    policy = named_strategy(bertrand([3, 2, 1], [list("abc"), list("xyz")]), "tit-for-tat")
    assert path(policy, ("P1", "b"), 3) == ["b,x", "a,y", "b,x"]


def test_grim_trigger_among_many_agents_who_move_in_turn():
    game = example("help-ring-50")
    assert verify_policy(game, named_strategy(game, "grim", cooperate="help", defect="skip")).verdict == "proved"


@pytest.mark.parametrize(
    ("game", "name", "options", "message"),
    [
        (example("dilemma"), "grimm", {}, "unknown strategy 'grimm'; did you mean 'grim'"),
        (example("dilemma"), "punish-for:K", {}, "a number of periods"),
        (example("dilemma"), "punish-for:0", {}, "a number of periods"),
        (example("dilemma"), "punish-for:999999999", {}, "more nodes than the limit"),
        (example("dilemma"), "grim", {"defect": "r1,r1"}, "defect, 'Col' at state 'play': unknown action 'r1'"),
        (example("dilemma"), "grim", {"cooperate": "a,b,c"}, "one action for each of 2 agents"),
        (example("guessing"), "grim", {}, "what the principal plays"),
        (example("breakup"), "tit-for-tat", {}, "both agents must choose at every state"),
        (public_goods(3), "win-stay-lose-shift", {}, "for two agents"),
        (repeated_game(np.zeros((2, 2, 3)), discount=0), "tit-for-tat", {}, "needs a counterpart"),
    ],
)
def test_a_strategy_that_makes_no_sense_is_refused(game, name, options, message):
    with pytest.raises(InputError, match=message):
        named_strategy(game, name, **options)


def generous(other, forgiveness):
    play = {"C": "C", "D": {"C": forgiveness, "D": 1 - forgiveness}}
    return Automaton("C", play, lambda memory, state, played: played[other])


@pytest.mark.parametrize(("forgiveness", "verdict"), [("1/2", "proved"), ("0.49", "refuted"), ("0.51", "refuted")])
def test_generous_tit_for_tat_is_an_equilibrium_when_it_leaves_the_other_indifferent(forgiveness, verdict):
    # Defecting gains 1 now and loses 4 g (1 - forgiveness) next round, so at g = 1/2 both actions are always as good.
    automata = {me: generous(other, Fraction(forgiveness)) for me, other in (("Row", "Col"), ("Col", "Row"))}
    game = dilemma(4, 0, 5, 1)
    assert verify_policy(game, policy_from_automata(game, automata)).verdict == verdict


def test_a_deviation_within_the_support_is_not_seen():
    # Each defects by chance in 1 round of 10, which is never punished; only the third action is.
    def update(memory, state, played):
        return "angry" if "X" in played.values() else memory

    table = [[4, 0, 0], [5, 1, 0], [0, 0, 0]]
    game = repeated_game([table, np.array(table).T], discount="0.9", actions=[list("CDX")] * 2)
    lenient = Automaton("calm", {"calm": {"C": 0.9, "D": 0.1}, "angry": "D"}, update)
    verdict = verify_policy(game, policy_from_automata(game, {"P1": lenient, "P2": lenient}), on_path=True)
    assert verdict.slack == Fraction(9, 10) / (1 - Fraction(9, 10))  # 1 more whenever told to cooperate


def test_automata_may_look_at_the_state():
    def play(memory, state):
        return "high" if memory and state == "slump" else "cut"

    def update(memory, state, played):
        return memory and (state == "boom" or "cut" not in played.values())

    # Colluding in slumps only: a cut gains 1/2, and loses 1/2 a round from then on.
    policy = policy_from_automata(market(), dict.fromkeys(("Row", "Col"), Automaton(True, play, update)))
    verdicts = [verify_policy(market().with_discount(g), policy).verdict for g in ("0.499", "1/2")]
    assert verdicts == ["refuted", "proved"]


def test_automata_that_ignore_the_actions_need_no_rules():
    turns = [Automaton(k, {0: "C", 1: "D"}, lambda memory, state, played: 1 - memory) for k in (0, 1)]
    policy = policy_from_automata(dilemma(4, 0, 5, 1), dict(zip(("Row", "Col"), turns)))
    assert not policy.reacts and path(policy, ("Row", "D"), 3) == ["D,D", "D,C", "C,D"]


@pytest.mark.parametrize(
    ("automaton", "message"),
    [
        (Automaton(0, {1: "C"}, lambda *_: 0), "'Row' at state 'play': the automaton has no play for the memory 0"),
        (Automaton(0, {0: {"C": "1/3"}}, lambda *_: 0), "sum to 1/3"),
        (Automaton(0, {0: "C"}, lambda *_: []), "must be hashable"),
        (Automaton(0, lambda *_: "C", lambda memory, *_: memory + 1), "more memories than the limit"),
        ("grim", "expected an Automaton"),
    ],
)
def test_a_bad_automaton_is_named(automaton, message, monkeypatch):
    monkeypatch.setattr(limits, "NODES", 100)
    with pytest.raises(InputError, match=message):
        policy_from_automata(dilemma(4, 0, 5, 1), {"Row": automaton, "Col": automaton})


A, B = np.array([[2, 0], [0, 1]]), np.array([[1, 0], [0, 2]])
SEXES = repeated_game([A, B], discount=0)
ROW, COL = [Fraction(2, 3), Fraction(1, 3)], [Fraction(1, 3), Fraction(2, 3)]


class Gambit(dict):
    game = SimpleNamespace(players=["P1", "P2"])


def gambit_profile():
    gambit = pytest.importorskip("pygambit")
    source = gambit.read_nfg(io.StringIO('NFG 1 R "" { "P1" "P2" } { 2 2 } 2 1 0 0 0 0 1 2'))
    return gambit.nash.enummixed_solve(source).equilibria[1]


@pytest.mark.parametrize(
    "build",
    [
        lambda: [ROW, COL],
        lambda: [[ROW, COL]],
        lambda: SimpleNamespace(strategies=np.array([[[*ROW, np.nan], [*COL, 0]]], dtype=object)),
        lambda: {"P2": COL, "P1": {"a2": "1/3", "a1": "2/3"}},
        lambda: {"play": {"P1": ROW, "P2": COL}},
        lambda: Gambit(P1=dict(zip("12", ROW)), P2=list(zip("12", COL))),
        gambit_profile,
    ],
)
def test_a_stationary_profile_in_every_form(build):
    verdict = verify_policy(SEXES, policy_from_profile(SEXES, build()))
    assert (verdict.verdict, verdict.value) == ("proved", Fraction(4, 3))


def test_floats_that_miss_an_equilibrium_get_their_exact_slack():
    # Against (0.3333333, 0.6666667) the first action earns 1e-7 less, and is told 0.6666667 of the time.
    verdict = verify_policy(SEXES, policy_from_profile(SEXES, [[0.6666667, 0.3333333], [0.3333333, 0.6666667]]))
    assert (verdict.verdict, verdict.slack, verdict.conditional_slack) == (
        "refuted",
        Fraction("6666667e-14"),
        Fraction("1e-7"),
    )
    assert "rounded probabilities; delta = 6.7e-8 allows it" in verdict.reason


def test_rounding_in_a_mixture_is_mended_with_a_notice():
    with pytest.warns(Notice, match="below 0 by rounding"), pytest.warns(Notice, match="rescaled"):
        policy = policy_from_profile(SEXES, [[1.0, -1e-17], [0.9999999999999999, 0.0]])
    assert verify_policy(SEXES, policy).verdict == "proved"


@pytest.mark.filterwarnings("ignore::exactvsi.Notice")
def test_the_profiles_of_nashpy():
    source = pytest.importorskip("nashpy").Game(A, B)
    slacks = [verify_policy(SEXES, policy_from_profile(SEXES, p)).slack for p in source.support_enumeration()]
    assert slacks[:2] == [0, 0] and slacks[2] < 1e-15


@pytest.mark.filterwarnings("ignore::exactvsi.Notice")
def test_the_profile_of_sgamesolver():
    library = pytest.importorskip("sgamesolver")
    source = library.SGame.random_game(3, 2, (2, 3), delta=0.8, seed=3)
    weights = np.random.default_rng(0).random((3, 2, 3)) * source.action_mask
    profile = library.sgame.StrategyProfile(source, weights / weights.sum(axis=2, keepdims=True))
    game = exactvsi.game_from_library(source)
    verdict = verify_policy(game, policy_from_profile(game, profile))
    assert verdict.value == pytest.approx(profile.values[0].sum())


@pytest.mark.parametrize(
    ("profile", "message"),
    [
        ([ROW], "each of 2 agents, found 1"),
        ([ROW, [0.5, 0.25, 0.25]], "'P2' at state 'play': expected a chance for each of 2 actions"),
        ([ROW, [0.33, 0.66]], "sum to 99/100"),
        ([ROW, [1.5, -0.5]], "negative"),
        ([ROW, [np.nan, 1]], "not a number"),
        ([[ROW, COL]] * 2, "one for each of 1 states, found 2"),
        ({"P1": ROW}, "'P2' at state 'play': the player has a choice"),
        (3, "expected mixed actions"),
    ],
)
def test_a_bad_profile_is_named(profile, message):
    with pytest.raises(InputError, match=message):
        policy_from_profile(SEXES, profile)


def test_a_name_stands_wherever_a_policy_file_does(tmp_path):
    policy, proof = tmp_path / "policy.json", tmp_path / "proof.json"
    assert run("policy", "dilemma", "--strategy", "tit-for-tat", "--merge", policy).code == 0
    assert run("policy", "dilemma", "--discount", "1/2", policy, "--explain").code == 0
    assert run("verify", "dilemma", "--policy", policy).code == 1
    assert run("verify", "dilemma", "--policy", policy, "--on-path", "--certificate", proof).code == 0
    assert "a Nash equilibrium" in run("check", "dilemma", proof).out
    assert run("threshold", "dilemma", "--strategy", "tit-for-tat", "--on-path", "--json").data["high"] == "1/7"
    assert run("plot", "dilemma", "--strategy", "grim", "-o", tmp_path / "grim.svg").code == 0


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("verify dilemma --strategy grim --policy p.json", "not both"),
        ("verify dilemma --at-most 3 --defect r1,c1", "go with --strategy"),
        ("verify dilemma --at-most 3 --on-path", "only with a policy"),
        ("verify dilemma --strategy grim --on-path --slack conditional", "no conditional slack"),
        ("verify dilemma --strategy grim --sets s.json", "no other claim"),
        ("policy dilemma --explain", "give a policy file, or --strategy"),
    ],
)
def test_options_that_do_not_go_together(command, message):
    done = run(*command.split())
    assert done.code == 2 and message in done.err
