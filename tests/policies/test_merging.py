from collections import Counter

import pytest
from sample_policies import countdown, dilemma_policy, node, random_policy, wordy_grim_trigger

from exactvsi import merged, recommendation, simulate, verify_policy
from exactvsi.constructions import cooperation, irrational


def test_grim_trigger_comes_out_as_two_nodes():
    small = merged(wordy_grim_trigger())
    assert [(each.name, len(each.moves), each.punish) for each in small.nodes] == [("trust", 1, {}), ("grim", 1, {})]
    assert (small.start, small.punish) == ({0: 1}, {1: {0: 1}, 2: {0: 1}})


def test_nodes_that_differ_only_in_their_punishment_stay_apart():
    nodes = {"a": node((1, "CC", "b")), "b": node((1, "CC", "a")), "grim": node((1, "DD", "grim"))}
    nodes["b"]["punish"] = {"Col": {"play": "a"}}
    small = merged(dilemma_policy(nodes, "a", "grim", "grim"))
    assert len(small.nodes) == 3
    assert recommendation(small, ["C,C", "C,C but Col=D"]).nodes == {"a": 1}


def count_classes(policy):
    """Moore's refinement, which recomputes every node's class in every round."""
    classes = {index: policy.nodes[index].state for index in policy.reached}
    while True:
        marks = {}
        for index in classes:
            at, chances = policy.nodes[index], Counter()
            for move in at.moves:
                for target in move.next.values():
                    chances[move.joint, classes[target]] += move.probability
            punished = [classes[k] for agent in (1, 2) for k in at.punish.get(agent, policy.punish[agent]).values()]
            marks[index] = repr((classes[index], sorted(chances.items()), punished))
        numbers = {mark: number for number, mark in enumerate(set(marks.values()))}
        if len(numbers) == len(set(classes.values())):
            return len(numbers)
        classes = {index: numbers[mark] for index, mark in marks.items()}


def test_merging_is_coarsest_and_changes_nothing():
    partly_merged = 0
    for seed in range(300):
        policy = random_policy(seed, copies=3 + seed % 6)
        small = merged(policy)
        assert len(small.nodes) == count_classes(policy)
        assert merged(small) == small
        partly_merged += len(policy.game.stages) < len(small.nodes) < len(policy.reached)
        before, after = (verify_policy(policy.game, each) for each in (policy, small))
        assert (before.value, before.slack) == (after.value, after.slack)
        run = simulate(policy, 4, seed=seed)
        assert recommendation(policy, run.rounds, run.state).distribution == (
            recommendation(small, run.rounds, run.state).distribution
        )
    assert partly_merged >= 15


@pytest.mark.parametrize("built", [irrational(), cooperation(), cooperation(horizon=3)])
def test_implicit_links_endings_and_irrational_chances_survive(built):
    assert verify_policy(built.game, merged(built.policy)).value == verify_policy(built.game, built.policy).value


def test_a_long_chain_of_different_nodes_stays_whole():
    assert len(merged(countdown(5_000)).nodes) == 5_000  # round by round, this would take 25 million steps
