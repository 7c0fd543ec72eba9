from collections import Counter

import pytest
from flint import fmpq
from sample_policies import dilemma_policy, node, random_policy, wordy_grim_trigger

from exactvsi import InputError, game_from_function, number, recommendation, simulate, verify_policy
from exactvsi.constructions import cooperation, irrational
from exactvsi.constructions.witnessed import stationary


def chances(policy, *history, state=None):
    return {"".join(play.values()): chance for play, chance in recommendation(policy, history, state).distribution}


def test_bayes_rule_by_hand():
    nodes = {
        "fair": node(("1/2", "CC", "fair"), ("1/2", "DD", "fair")),
        "kind": node(("9/10", "CC", "kind"), ("1/10", "DD", "kind")),
        "row": node((1, "CD", "row")),
        "col": node((1, "DC", "col")),
    }
    policy = dilemma_policy(nodes, {"fair": "1/2", "kind": "1/2"}, "row", "col")
    assert chances(policy) == {"CC": fmpq(7, 10), "DD": fmpq(3, 10)}
    assert recommendation(policy, ["D,D"]).nodes == {"fair": fmpq(5, 6), "kind": fmpq(1, 6)}
    assert chances(policy, "D,D") == {"CC": fmpq(17, 30), "DD": fmpq(13, 30)}
    assert chances(policy, "C,C but Col=D") == {"DC": 1}
    assert chances(policy, "C,C but D,D") == {"CD": 1}  # the first deviator is blamed


def by_enumeration(policy, history, state):
    """Weigh every sequence of nodes and moves that gives the history, and divide once at the end."""
    game, paths = policy.game, list(policy.start.items())
    for step, arrival in zip(history, [*(step.state for step in history[1:]), state]):
        target, longer = game.state_index(arrival), []
        blamed = [player for player in (1, 2) if step.told[game.players[player]] != step.played[game.players[player]]]
        for index, weight in paths:
            at = policy.nodes[index]
            for move in at.moves:
                if game.play(at.state, move.joint) == step.told:
                    links = at.punish.get(blamed[0], policy.punish[blamed[0]]) if blamed else move.next
                    longer.append((links[target], weight * move.probability))
        paths = longer
    totals = Counter()
    for index, weight in paths:
        for move in policy.nodes[index].moves:
            totals["".join(game.play(0, move.joint).values())] += weight * move.probability
    return {play: weight / sum(totals.values()) for play, weight in totals.items()}


@pytest.mark.filterwarnings("ignore:.*never had the chance")
@pytest.mark.parametrize("seed", range(40))
def test_beliefs_match_an_enumeration_of_paths(seed):
    policy = random_policy(seed)
    deviate = ("AB"[seed % 2], "a1") if seed % 3 else None
    run = simulate(policy, 6, seed=seed, deviate=deviate, from_round=3)
    assert chances(policy, *run.rounds, state=run.state) == by_enumeration(policy, run.rounds, run.state)


def test_irrational_chances_stay_exact():
    least = number("sqrt(11/3) - 1")
    assert chances(irrational().policy, "in", "in") == {"a": least, "b": 1 - least}


def test_a_refutations_history_can_be_asked_about():
    built = irrational(as_printed=True)
    found = verify_policy(built.game, built.policy).deviation
    assert chances(built.policy, *found.history, state=found.state) == {found.recommendation: 1}


@pytest.mark.parametrize(
    "step",
    [
        "C,C but D,C",
        " play : Col=C , Row = C but Row=D",
        '{"told": {"Row": "C", "Col": "C"}, "played": {"Row": "D"}}',
        {"state": "play", "told": "C,C", "played": {"Row": "D"}},
    ],
)
def test_every_spelling_of_a_step_means_the_same(step):
    assert chances(wordy_grim_trigger(), step) == {"DD": 1}


@pytest.mark.parametrize(("action", "step"), [("1:2", "1:2"), ("x=1", "x=1"), ("x=1", "A=x=1"), ("a,b", {"A": "a,b"})])
def test_names_may_hold_the_marks_of_the_syntax(action, step):
    game = game_from_function(lambda *_: ({}, "s"), {"s": {"A": [action, "no"]}}, agents=["A"], discount=0)
    assert chances(stationary(game, {}), step if isinstance(step, str) else {"told": step}) == {action: 1}


@pytest.mark.parametrize(
    ("policy", "history", "message"),
    [
        (cooperation().policy, ["C,C", "D,C"], "step 2 of the history: the policy never recommends"),
        (cooperation().policy, ["C,C but Row=D", "C,C"], "step 2 .* already over"),
        (cooperation().policy, ["end: C,C"], "cannot be 'end'"),
        (cooperation().policy, ["paly: C,C"], "did you mean 'play'"),
        (cooperation().policy, ["C"], "one action for each"),
        (cooperation().policy, ["Row=C"], "no action is told to 'Col'"),
        (cooperation().policy, ["C,X"], "unknown action 'X'"),
        (cooperation().policy, ["Row=C,Row=D,Col=C"], "given twice"),
        (cooperation().policy, ['{"tolld": 1}'], "unknown key"),
        (cooperation().policy, [3], "expected an object"),
        (cooperation().policy, "C,C", "a list of steps"),
        (irrational().policy, ["in but A2=out"], "no actions at state 's1'"),
        (irrational().policy, ["in", "in", "a but b"], "principal never deviates"),
        (random_policy(0), ["a0,a0"], "after the history: name the state"),
    ],
)
def test_an_impossible_history_is_refused_with_its_step(policy, history, message):
    with pytest.raises(InputError, match=message):
        recommendation(policy, history)
