"""The rules where actions are hidden, or where players have discount factors of their own."""

from dataclasses import replace
from itertools import product
from random import Random

import pytest
from flint import fmpq

from exactvsi import InputError, InvalidCertificate, Policy, repeated_game
from exactvsi.checker.certificate import Bound, Certificate, Cut, Evidence, ProfitablePlan
from exactvsi.checker.claims import EXACT, AtLeast, AtMost, Equilibrium, Optimum, Tolerance
from exactvsi.checker.emptiness import pruned
from exactvsi.checker.replay import Replay
from exactvsi.checker.statements import confirmed
from exactvsi.model.game import Game
from exactvsi.model.objective import Objective
from exactvsi.model.policy import Move, Node, Reaction
from exactvsi.model.stage import Monitoring, Observation, Outcome, Stage

ROW, COL, WELFARE = 1, 2, 3
GOOD, BAD = 0, 1
ZERO, ONE, HAIR = fmpq(0), fmpq(1), fmpq(1, 10**40)
P, Q, R = fmpq(9, 10), fmpq(2, 5), fmpq(1, 5)  # the chance of good news if both work, one does, or neither
NEWS = (P, Q, Q, R)
DILEMMA = repeated_game([[[2, -1], [3, 0]], [[2, 3], [-1, 0]]], discount="7/10")


def monitored(game, monitoring):
    return replace(game, stages=(replace(game.stages[0], monitoring=monitoring),))


def partnership(concept="pure", discount="7/10"):
    """After Radner, Myerson and Maskin."""
    news = Monitoring((Observation("good", 0), Observation("bad", 0)), tuple({GOOD: p, BAD: 1 - p} for p in NEWS))
    return monitored(DILEMMA, news).with_discount(discount).under(concept)


def patient(row, col):
    return replace(DILEMMA, discount=(0, row, col))


def proved(game, claim, objective=None, **evidence):
    evidence["bounds"] = [Bound.of(evidence["cuts"], 0)] if "cuts" in evidence else []
    return confirmed(game, Certificate.about(game, Objective.of(game, objective), claim, Evidence(**evidence)))


def inefficiency(**changes):
    """With the multiplier (1 - p)/(p - q), d is c after good news and 0 after bad. So welfare is (4 - 2 mu)/(1 - g)."""
    multipliers = dict.fromkeys([(ROW, 0, 1), (COL, 0, 1)], (1 - P) / (P - Q))
    lines = [{GOOD: {0: ONE}}, *({GOOD: {0: p}, BAD: {0: 1 - p}} for p in NEWS[1:])]
    return Cut(0, {ROW: ONE, COL: ONE}, fmpq(12), multipliers, lines, {}, rank=0)._replace(**changes)


def trigger(game, mercy=ZERO):
    """Work until the news is bad. Then a public lottery goes on working with this chance, or shirks for ever."""
    work, shirk = Move(ONE, 0, {GOOD: 0, BAD: 1}), Move(ONE, 3, {GOOD: 2, BAD: 2})
    lottery = (work._replace(probability=mercy),) * bool(mercy) + (shirk._replace(probability=1 - mercy),)
    nodes = Node("work", 0, (work,)), Node("after bad news", 0, lottery), Node("shirk", 0, (shirk,))
    return Policy(game, nodes, {0: ONE})


def estimates(*values):
    own = dict(enumerate(values))
    tables = {ROW: own, COL: own}
    return {"values": tables | {WELFARE: {k: 2 * x for k, x in own.items()}}, "responses": tables}


def test_the_optimum_of_the_partnership_is_proved_from_both_sides():
    """Each gets 6. Shirking gains 1, so bad news must cost 1/(g (p - q)) = 20/7, which leaves 11/21 of 6."""
    game = partnership()
    below = {"policy": trigger(game, fmpq(11, 21)), **estimates(fmpq(6), fmpq(22, 7), ZERO)}
    stated = proved(game, Optimum(fmpq(12), fmpq(12), ZERO, ZERO), cuts=[inefficiency()], **below).statement
    assert "public strategies only" in stated.setting()


def test_a_little_more_mercy_is_no_equilibrium():
    game, mercy = partnership(), fmpq(11, 21) + HAIR
    value = 2 / (1 - game.discount * (P + (1 - P) * mercy))
    below = {"policy": trigger(game, mercy), **estimates(value, mercy * value, ZERO)}
    assert value > 6 and proved(game, AtLeast(True, 2 * value, Tolerance(fmpq(1, 10**9), True)), **below)
    with pytest.raises(InvalidCertificate, match="delta-CE"):
        proved(game, AtLeast(True, 2 * value, EXACT), **below)


@pytest.mark.parametrize(
    "forged",
    [
        {"offset": 12 - HAIR},
        {"multipliers": dict.fromkeys([(ROW, 0, 1), (COL, 0, 1)], ONE), "offset": fmpq(11)},
        {"multipliers": {}},
        {"continuation": [{GOOD: {0: P}}, *inefficiency().continuation[1:]], "offset": fmpq(11)},
        {"threats": {(ROW, 0): {0: fmpq(-1)}}, "offset": fmpq(11)},
    ],
)
def test_no_forged_cut_goes_below_that_optimum(forged):
    cut = inefficiency(**forged)
    with pytest.raises(InvalidCertificate, match="cut 0"):
        proved(partnership(), AtMost(True, cut.offset, EXACT), cuts=[cut])


@pytest.mark.parametrize("game", [DILEMMA.under("pure"), partnership("coarse")])
def test_that_cut_fails_where_a_deviation_is_seen(game):
    """There, working for ever is an equilibrium, and is worth 40/3."""
    with pytest.raises(InvalidCertificate, match="too low"):
        proved(game, AtMost(True, fmpq(12), EXACT), cuts=[inefficiency()])


@pytest.mark.parametrize("concept", ["pure", "correlated"])
@pytest.mark.parametrize("shift", [-HAIR, ZERO, HAIR])
def test_grim_trigger_holds_from_the_textbook_discount(concept, shift):
    """That is 1/(3p - 2q) (Mailath and Samuelson, section 7.2)."""
    game = partnership(concept, g := 1 / (3 * P - 2 * Q) + shift)
    evidence = {"policy": trigger(game), **estimates(2 / (1 - g * P), ZERO, ZERO)}
    replay = Replay(game, Objective.welfare(game), Evidence(**evidence))
    assert replay.is_equilibrium(EXACT) == (shift >= 0)
    shirking = ProfitablePlan(ROW, 0, 0, {0: {0: 1}}, {0: 3 / (1 - g * Q), 1: ZERO, 2: ZERO})
    gain, _ = Replay(game, Objective.welfare(game), Evidence(**evidence, deviation=shirking)).plays.gain()
    assert gain == 3 / (1 - g * Q) - 2 / (1 - g * P)


def test_an_unseen_deviation_is_not_punished():
    """Whoever opts out is seen, so the same policy is a coarse equilibrium."""
    nodes = Node("work", 0, (Move(ONE, 0, {GOOD: 0, BAD: 0}),)), Node("shirk", 0, (Move(ONE, 3, {GOOD: 1, BAD: 1}),))
    punish, claim = {ROW: {0: 1}, COL: {0: 1}}, Equilibrium(True, None, EXACT, ZERO, ZERO, ZERO)
    game = partnership("coarse")
    assert proved(game, claim, policy=Policy(game, nodes, {0: ONE}, punish), **estimates(fmpq(20, 3), ZERO))
    game = partnership("correlated")
    with pytest.raises(InvalidCertificate, match="slack"):
        proved(game, claim, policy=Policy(game, nodes, {0: ONE}, punish), **estimates(fmpq(20, 3)))


def test_a_policy_needs_a_node_after_news_that_only_a_deviation_brings():
    news = Monitoring((Observation("good", 0), Observation("bad", 0)), ({GOOD: ONE}, *[{GOOD: ONE}] * 2, {BAD: ONE}))
    with pytest.raises(InputError, match="no node follows"):
        Policy(monitored(DILEMMA, news), (Node("work", 0, (Move(ONE, 0, {GOOD: 0}),)),), {0: ONE}).reached  # noqa: B018


@pytest.mark.parametrize(
    ("move", "punish", "cause"),
    [
        (Move(ONE, 0, {}, (Reaction({ROW: 1}, {0: 0}),)), {}, "reacts to the actions"),
        (Move(ONE, 0, {}), {ROW: {0: 0}}, "punishes a deviation"),
        (Move(ONE, 0, {2: 0}), {}, "no observation number 2"),
    ],
)
def test_a_policy_cannot_react_to_what_is_hidden(move, punish, cause):
    with pytest.raises(InputError, match=cause):
        Policy(partnership(), (Node("play", 0, (move,), punish),), {0: ONE})


def test_a_short_lived_player_never_cooperates():
    """Row loses 1 by cooperating, and 3 times that outweighs whatever Col gets from it."""
    cut = Cut(0, {COL: ONE}, ZERO, {(ROW, 0, 1): fmpq(3)}, [{0: {0: ONE}}] * 4, {}, rank=0)
    stated = proved(patient(0, "3/4"), AtMost(True, ZERO, EXACT), "P2", cuts=[cut]).statement
    assert "0 for P1 and 3/4 for P2" in stated.setting()
    for row, col in (("3/4", "3/4"), ("3/4", "1/2"), ("3/4", 0)):  # Row can then be brought to cooperate, or may be
        with pytest.raises(InvalidCertificate, match="too low"):
            proved(patient(row, col), AtMost(True, ZERO, EXACT), "P2", cuts=[cut])


def test_unequal_patience_gains_from_trade_over_time():
    """Cooperation is worth 4 + 8. Favouring Row for one period and Col from the fourth on is worth more."""
    game, joints = patient("1/2", "3/4"), (2, 0, 0, 1)
    nodes = tuple(Node(str(k), 0, (Move(ONE, joint, {0: min(k + 1, 3)}),)) for k, joint in enumerate(joints))
    policy = Policy(game, nodes, {0: ONE}, {ROW: {0: 0}, COL: {0: 0}})
    row, col = [fmpq(17, 4), fmpq(5, 2), ONE, fmpq(-2)], [fmpq(107, 16), fmpq(41, 4), fmpq(11), fmpq(12)]
    values = {ROW: dict(enumerate(row)), COL: dict(enumerate(col))}
    assert Replay(game, Objective.welfare(game), Evidence(policy=policy, values=values)).value == row[0] + col[0]
    unequal = Objective.of(game, "P1=1,P2=-2")
    assert Replay(game, unequal, Evidence(policy=policy, values=values)).value == row[0] - 2 * col[0]
    assert Replay(game, unequal, Evidence()).upper() == 3 * 2 + 2 * 4
    feasible = Cut(0, {ROW: ONE, COL: ONE}, fmpq(12), {}, [{0: {0: fmpq(2, 3)}}] * 4, {}, rank=0)
    with pytest.raises(InvalidCertificate, match="too low"):
        proved(game, AtMost(True, fmpq(12), EXACT), cuts=[feasible])


def test_an_objective_of_unequal_players_has_no_coordinate():
    cut = Cut(0, {WELFARE: ONE}, fmpq(8), {}, [{0: {0: ONE}}] * 4, {}, rank=0)
    assert proved(patient("1/2", "1/2"), AtMost(True, fmpq(8), EXACT), cuts=[cut])
    with pytest.raises(InvalidCertificate, match="no coordinate 3"):
        proved(patient("1/2", "3/4"), AtMost(True, fmpq(8), EXACT), cuts=[cut])


def random_signals(draw):
    """Two states, three signals, and a factor for each agent."""
    observations = tuple(Observation(signal, state) for signal in "xyz" for state in (0, 1))

    def stage(name):
        weights = [{y: draw.randint(1, 3) for y in draw.sample(range(6), draw.randint(1, 4))} for _ in range(6)]
        chances = tuple({y: fmpq(w, sum(own.values())) for y, w in own.items()} for own in weights)
        moves = [{s: p for s in (0, 1) if (p := sum(x for y, x in own.items() if y % 2 == s))} for own in chances]
        outcomes = tuple(Outcome({i: fmpq(draw.choice([-2, -1, 1, 3])) for i in (ROW, COL)}, to) for to in moves)
        return Stage(name, {ROW: ("a", "b"), COL: ("a", "b", "c")}, outcomes, Monitoring(observations, chances))

    return Game(("A", "B"), (stage("s"), stage("t")), (ZERO, fmpq(draw.randrange(4), 4), fmpq(draw.randrange(5), 5)))


@pytest.mark.parametrize("concept", ["pure", "correlated"])
@pytest.mark.parametrize("seed", range(15))
def test_the_checker_computes_the_rule_as_it_is_printed(seed, concept):
    """With the box for every h on the right."""
    game = random_signals(draw := Random(seed)).under(concept)
    stage, agents, joints = game.stages[0], (ROW, COL), list(product(range(2), range(3)))
    c = {i: fmpq(draw.randint(-3, 3)) for i in agents}
    rows = [(a, i, b) for a in joints for i in agents for b in range(i + 1) if b != a[i - 1]]
    keys = {(a, i, b): (i, joints.index(a) if concept == "pure" else a[i - 1], b) for a, i, b in rows}
    mu = {key: fmpq(draw.randrange(5), 2) for key in sorted(set(keys.values()))}

    def h(i, entry):
        rewards = [outcome.rewards[i] for own in game.stages for outcome in own.outcomes]
        return max(entry * reward / (1 - game.discounts[i]) for reward in rewards)

    def line(a):
        def reward(joint, i):
            return stage.outcomes[joints.index(joint)].rewards[i]

        def chance(joint, y):
            return stage.monitoring.chances[joints.index(joint)].get(y, ZERO)

        own = [(i, mu[keys[a, i, b]], (b, a[1]) if i == ROW else (a[0], b)) for at, i, b in rows if at == a]
        now = sum(c[i] * reward(a, i) for i in agents) + sum(m * (reward(a, i) - reward(b, i)) for i, m, b in own)
        for y, i in product(range(6), agents):
            d = chance(a, y) * c[i] + sum(m * (chance(a, y) - chance(b, y)) for j, m, b in own if j == i)
            now += h(i, game.discounts[i] * d)
        return now

    cut = Cut(0, c, max(map(line, joints)), mu, [{}] * 6, {}, rank=0)
    assert Replay(game, Objective.welfare(game), Evidence(cuts=[cut], bounds=[Bound.of([cut], 0)])).halfspaces(0)
    with pytest.raises(InvalidCertificate, match="too low"):
        Replay(game, Objective.welfare(game), Evidence(cuts=[cut._replace(offset=cut.offset - HAIR)])).halfspaces(0)


def test_pruning_keeps_the_actions_hidden():
    news = Monitoring((Observation("x", 1), Observation("y", 0)), ({0: ONE}, {0: ONE}, {1: ONE}, {1: ONE}))
    outcomes = (*[Outcome({}, {1: ONE})] * 2, *[Outcome({}, {0: ONE})] * 2)
    first, second = Stage("s", {0: ("risk", "stay"), 1: ("a", "b")}, outcomes, news), Stage("t", {}, outcomes[-1:])
    left, _ = pruned(Game(("A",), (first, second), fmpq(1, 2)), [1])
    assert left.stages[0].monitoring.chances == ({1: ONE}, {1: ONE})


@pytest.mark.parametrize(
    ("observations", "chances", "cause"),
    [
        ([("x", 0), ("x", 0)], [{0: ONE}] * 4, "must differ"),
        ([("x", 1)], [{0: ONE}] * 4, "states of the game"),
        ([("x", 0)], [{0: ONE}] * 3, "each joint action"),
        ([("x", 0)], [{1: ONE}] * 4, "must be listed"),
        ([("x", 0), ("y", 0)], [{0: 2 * ONE, 1: -ONE}] * 4, "positive"),
        ([("x", 0)], [{0: ONE / 2}] * 4, "do not add up"),
    ],
)
def test_observations_must_agree_with_the_next_states(observations, chances, cause):
    with pytest.raises(InputError, match=cause):
        monitored(DILEMMA, Monitoring(tuple(Observation(*y) for y in observations), tuple(chances)))


def test_each_player_is_averaged_by_their_own_factor():
    game = patient("1/2", "3/4").averaged()
    assert game.stages[0].outcomes[0].rewards == {ROW: 1, COL: fmpq(1, 2)}
    assert game.with_discount("2/3") == DILEMMA.with_discount("2/3").averaged()
    assert replace(DILEMMA, discount=("7/10",) * 3) == DILEMMA
    for factors in (("1/2", "1/2"), (0, "1/2", 1)):
        with pytest.raises(InputError, match="discount"):
            replace(DILEMMA, discount=factors)
