"""The classic, turn-based and random families, against closed forms."""

import pytest
from flint import fmpq

from exactvsi import InputError, example, policy_from_dict, verify_policy
from exactvsi.constructions import centipede, cooperation, cournot, generations, help_ring, random_game, random_ring


def grim_trigger(game, kind, unkind):
    """Every mover is kind until someone is not."""
    nodes = {}
    for state, stage in zip(game.states, game.stages):
        onward = {game.states[target]: f"kind {game.states[target]}" for target in stage.successors}
        for name, action, links in ((f"kind {state}", kind, onward), (state, unkind, {})):
            play = {game.players[player]: action for player in stage.actions}
            nodes[name] = {"state": state, "moves": [{"prob": 1, "play": play, "next": links}]}
    return policy_from_dict({"start": "kind t0", "nodes": nodes}, game)


@pytest.mark.parametrize(
    ("options", "welfare"),
    [({}, 6), ({"discount": "1/2"}, 4), ({"discount": "0.499"}, 0), ({"horizon": 1}, 0), ({"horizon": 30}, 0)],
)
def test_cooperation_needs_patience_and_no_horizon(options, welfare):
    built = cooperation(**options)
    verdict = verify_policy(built.game, built.policy)
    assert (verdict.verdict, verdict.value) == ("proved", welfare)


def test_a_truncation_pays_for_each_step_and_tempts_at_the_last():
    game = cooperation(horizon=3).game
    nodes = {s: {"state": s, "moves": [{"prob": 1, "play": {"Row": "C", "Col": "C"}}]} for s in ("s1", "s2", "s3")}
    verdict = verify_policy(game, policy_from_dict({"nodes": nodes}, game), maximize="Row")
    assert (verdict.value, verdict.slack, verdict.deviation.state) == (fmpq(19, 9), 1, "s3")


def test_the_defaults_are_the_shipped_examples():
    assert help_ring(agents=50) == example("help-ring-50")
    assert cooperation().game.stages[0].outcomes == example("cooperation").stages[0].outcomes


@pytest.mark.parametrize("agents", [2, 7])
@pytest.mark.parametrize(("benefit", "verdict"), [("1/5", "proved"), ("0.199", "refuted")])
def test_help_must_be_repaid(agents, benefit, verdict):
    game = help_ring(agents=agents, benefit=benefit)
    found = verify_policy(game, grim_trigger(game, "help", "skip"))
    assert (found.verdict, found.value) == (verdict, 1)


@pytest.mark.parametrize("agents", [3, 6])
@pytest.mark.parametrize(("benefit", "verdict"), [("3/10", "proved"), ("0.299", "refuted")])
def test_two_gifts_must_be_repaid_in_old_age(agents, benefit, verdict):
    game = generations(agents=agents, benefit=benefit)  # 1/10 + 1/20 against 2 benefit / 4
    found = verify_policy(game, grim_trigger(game, "give", "keep"))
    assert (found.verdict, found.value) == (verdict, 1)
    assert {len(stage.deviators) for stage in game.stages} == {2}


def test_generations_that_live_twice_are_the_help_ring():
    outcomes = [[s.outcomes for s in game.stages] for game in (generations(agents=5, lifespan=2), help_ring(agents=5))]
    assert outcomes[0] == outcomes[1]


def test_a_centipede_unravels_from_its_last_turn():
    game, discount = centipede(agents=3, length=5), fmpq(9, 10)

    def always(action):
        moves = [{"prob": 1, "play": {f"P{turn % 3}": action}} for turn in range(5)]
        nodes = {f"t{turn}": {"state": f"t{turn}", "moves": [move]} for turn, move in enumerate(moves)}
        return policy_from_dict({"nodes": nodes}, game)

    passing = verify_policy(game, always("pass"))
    assert (passing.value, passing.slack, passing.deviation.state) == (1 - discount**5, 1, "t4")
    assert verify_policy(game, always("pass"), maximize="P0").value == (3 * discount - 1) * (1 + discount**3)
    assert verify_policy(game, always("take")).verdict == "proved"


def test_cournot_has_the_textbook_equilibrium():
    game = cournot(actions=8, intercept=7, cost=1, discount=0)  # each sells (7 - 1)/3 = 2, and earns 4
    nodes = {"play": {"state": "play", "moves": [{"prob": 1, "play": {"Row": "q2", "Col": "q2"}}]}}
    verdict = verify_policy(game, policy_from_dict({"nodes": nodes}, game))
    assert (verdict.verdict, verdict.value) == ("proved", 8)
    assert game.stages[0].outcomes[1 * 8 + 3].rewards == {1: 2, 2: 6}


def test_random_games_follow_their_distribution_and_their_seed():
    sizes = {"states": 60, "agents": 2, "actions": 4, "discount": "0.7", "successors": 3}
    game = random_game(seed=1, **sizes)
    assert game == random_game(seed=1, **sizes) != random_game(seed=2, **sizes)
    outcomes = [outcome for stage in game.stages for outcome in stage.outcomes]
    assert {o.rewards.get(p, 0) for o in outcomes for p in range(3)} == {fmpq(3 * k, 1000) for k in range(101)}
    assert {len(o.next) for o in outcomes} == {3}
    assert {state for o in outcomes for state in o.next} == set(range(60))
    assert not random_game(seed=1, principal=False, **sizes).pays_principal
    assert random_game(states=1, agents=30, actions=1, discount=0, seed=0).stages[0].successors == (0,)


def test_a_random_ring_pays_only_the_movers_neighbours():
    for seat, stage in enumerate(random_ring(agents=250, seed=0).stages):
        assert (stage.deviators, stage.successors) == ((seat + 1,), ((seat + 1) % 250,))
        paid = {(player - 1 - seat) % 250 for outcome in stage.outcomes for player in outcome.rewards if player}
        assert paid <= {248, 249, 0, 1, 2} and len(paid) >= 4


@pytest.mark.parametrize(
    ("build", "options", "message"),
    [
        (help_ring, {"agents": 1}, "agents: must be a whole number, at least 2"),
        (help_ring, {"agents": 2.5}, "agents: must be"),
        (help_ring, {"agents": 3, "cost": "much"}, "cost: 'much' is not a number"),
        (help_ring, {"agents": 10**12}, "limit"),
        (generations, {"agents": 2}, "agents: .* at least 3"),
        (generations, {"agents": 10**9, "lifespan": 10**9}, "limit"),
        (centipede, {"agents": 10**12, "length": 1}, "limit"),
        (cooperation, {"horizon": 0}, "horizon"),
        (cournot, {"discount": 1}, "discount"),
        (random_ring, {"agents": 10**5, "seed": 0, "reach": 10**5}, "limit"),
        (random_game, {"states": 1, "agents": 10**12, "actions": 1, "discount": 0, "seed": 0}, "limit"),
        (random_game, {"states": 1, "agents": 2, "actions": 2, "discount": 0, "seed": -1}, "seed"),
    ],
)
def test_bad_or_hopeless_parameters_are_refused(build, options, message):
    with pytest.raises(InputError, match=message):
        build(**options)
