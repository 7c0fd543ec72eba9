"""The game, the policy and the claim as a `statement` of Tables.v. What is verified is what this module writes."""

from functools import reduce

from exactvsi.arithmetic.numbers import ONE, ZERO
from exactvsi.checker.claims import AtLeast, AtMost, Claim, Empty, Equilibrium, Inducible, OnPath, Optimum
from exactvsi.errors import InvalidCertificate
from exactvsi.model.game import Game
from exactvsi.model.objective import Objective
from exactvsi.model.policy import Move, Node, Policy, Punishments
from exactvsi.verified.terms import NotCovered, Words


def require_covered(game: Game, objective: Objective, claim: Claim) -> None:
    if not objective.is_plain:
        raise NotCovered("an objective that is minimised, constrained or the least of several, or that has a constant")
    if not isinstance(claim, Optimum | Empty | AtMost | AtLeast | Inducible | Equilibrium | OnPath):
        raise NotCovered(f"claims of the kind {getattr(claim, 'kind', None)}")
    if 1 in game.discounts:
        raise NotCovered("the discount factor 1")
    game.require_numbers()


def needs_policy(claim: Claim) -> bool:
    match claim:
        case Optimum():
            return any(figure is not None for figure in (claim.value, claim.slack, claim.conditional_slack))
        case AtMost():
            return not claim.holds
        case AtLeast() | Inducible():
            return claim.holds
    return isinstance(claim, Equilibrium | OnPath)


def game_term(w: Words, game: Game) -> str:
    def stage_term(state: int) -> str:
        stage, known = game.stages[state], dict[tuple[int, int], str]()

        def outcome_term(joint: int) -> str:
            rewards, chances = stage.outcomes[joint].rewards, stage.chances(joint)
            if (shared := (id(rewards), id(chances))) not in known:
                pays = w.keyed((player, w.rational(reward)) for player, reward in rewards.items())
                leads = w.listed(w.together(w.rational(chance), w.nat(y)) for y, chance in chances.items())
                known[shared] = w.applied("Outcome", pays, leads)
            return known[shared]

        joints = range(len(stage.outcomes))
        titles = (", ".join(f"{player}={action}" for player, action in game.play(state, a).items()) for a in joints)
        movers = w.indices({player: len(names) for player, names in stage.actions.items()})
        signals = stage.monitoring and w.lines(
            (w.nat(stage.state_after(y)) for y in stage.observations),
            (f"signal {y}: {stage.signal(y)}" for y in stage.observations),
        )
        return w.applied("Stage", movers, w.optional(signals), w.lines(map(outcome_term, joints), titles))

    stages = w.lines(map(stage_term, range(len(game.stages))), (f"state {k}: {s}" for k, s in enumerate(game.states)))
    factors = w.listed(map(w.rational, game.discounts))
    return w.applied("Game", w.nat(len(game.agents)), w.nat(game.start), factors, stages)


def with_endings(game: Game, policy: Policy) -> tuple[list[Node], dict[int, int]]:
    """The nodes, with one more for each state that ends the game; and by state, the node that follows by default."""
    nodes = list(policy.nodes)
    defaults = {node.state: k for k, node in enumerate(nodes) if node.name == game.states[node.state]}
    for state in sorted(game.endings):
        defaults[state] = len(nodes)
        nodes.append(Node(game.states[state], state, (Move(ONE, 0, {}),)))
    return nodes, defaults


def policy_term(w: Words, game: Game, policy: Policy | None) -> str:
    if policy is None:
        return w.applied("Policy", *[w.listed([])] * 4)

    def punishments(by_agent: Punishments) -> str:
        return w.keyed((agent, w.indices(links)) for agent, links in by_agent.items())

    def move_term(move: Move) -> str:
        after = w.listed(w.together(w.indices(rule.played), w.indices(rule.next)) for rule in move.after)
        return w.applied("Move", w.number(move.probability), w.nat(move.joint), w.indices(move.next), after)

    def node_term(node: Node) -> str:
        return w.applied("Node", w.nat(node.state), w.listed(map(move_term, node.moves)), punishments(node.punish))

    nodes, defaults = with_endings(game, policy)
    start = policy.start or ({defaults[game.start]: ONE} if game.start in game.endings else {})
    return w.applied(
        "Policy",
        w.listed(w.together(w.number(chance), w.nat(k)) for k, chance in start.items()),
        w.lines(map(node_term, nodes), (f"node {k}: {node.name}" for k, node in enumerate(nodes))),
        punishments(policy.punish),
        w.indices(defaults),
    )


def claim_term(w: Words, claim: Claim) -> str:
    """A conjunction of Specification.v's claims. A figure that is None adds nothing."""

    def atom(name: str, *figures: object) -> list[str]:
        terms = (w.flag(x) if isinstance(x, bool) else w.number(x) for x in figures)  # type: ignore[arg-type]
        return [] if any(x is None for x in figures) else [w.applied(name, *terms)]

    def conjunction(parts: list[str]) -> str:
        return reduce(lambda first, second: w.applied("And", first, second), parts)

    def slacks(claim: Optimum | Equilibrium) -> list[str]:
        return atom("PolicyEquilibrium", claim.slack, False) + atom("PolicyEquilibrium", claim.conditional_slack, True)

    if isinstance(claim, Empty):
        return w.applied("NoEquilibrium")
    if isinstance(claim, Optimum):
        return conjunction(atom("AtMost", ZERO, False, claim.upper) + atom("PolicyWorth", claim.value) + slacks(claim))
    assert isinstance(claim, AtMost | AtLeast | Inducible | Equilibrium | OnPath)
    delta, conditional, figures = claim.tolerance.delta, claim.tolerance.conditional, []
    if delta < 0 or (isinstance(claim, Inducible) and (claim.epsilon < 0 or not claim.point)):
        raise InvalidCertificate("delta or epsilon is negative, or the point names no player")
    match claim:
        case AtMost() | AtLeast():
            parts = atom("AtMost" if isinstance(claim, AtMost) else "AtLeast", delta, conditional, claim.bound)
        case Inducible():
            point, epsilon = w.sparse(claim.point), w.number(claim.epsilon)
            parts = [w.applied("Inducible", w.number(delta), w.flag(conditional), point, epsilon)]
        case Equilibrium():
            parts = atom("PolicyEquilibrium", delta, conditional) + atom("PolicyWorth", claim.at_least)
            figures = atom("PolicyWorth", claim.value) + slacks(claim)
        case OnPath():
            if conditional:
                raise InvalidCertificate("a gain from the start is conditional on no recommendation")
            parts = atom("PolicyOnPath", delta) + atom("PolicyWorth", claim.at_least)
            figures = atom("PolicyWorth", claim.value) + atom("PolicyOnPath", claim.slack)
    return conjunction([*(parts if claim.holds else [w.applied("Not", conjunction(parts))]), *figures])
