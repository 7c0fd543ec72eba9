"""Claims in plain words."""

from exactvsi.arithmetic.numbers import Number, describe, exact_text
from exactvsi.checker.claims import (
    AtLeast,
    AtMost,
    Claim,
    Empty,
    Equilibrium,
    Inclusions,
    Inducible,
    Located,
    OnPath,
    Optimum,
    OuterSets,
    Tolerance,
)
from exactvsi.model.concepts import Concept
from exactvsi.model.game import Game
from exactvsi.model.policy import Policy


def figure(value: Number) -> str:
    """A number from a claim, never rounded."""
    short = describe(value, up=True, digits=15)
    return short if short == describe(value, up=False, digits=15) and " " not in short else exact_text(value)


def equilibrium(game: Game, tolerance: Tolerance) -> str:
    if tolerance.delta == 0:
        return f"exact {game.concept.noun()}"
    return f"{game.concept.noun()} with {'conditional ' * tolerance.conditional}slack at most {figure(tolerance.delta)}"


def statement(game: Game, claim: Claim, policy: Policy | None = None) -> str:
    """What a confirmed claim establishes, as sentences. Give the policy with a claim about one."""
    match claim:
        case Optimum():
            return (
                f"No exact {game.concept.noun()} is worth more than {describe(claim.upper, up=True)}.{_figures(claim)}"
            )
        case Empty():
            return f"No {game.concept.noun()} starts at state {game.states[game.start]}."
        case AtMost():
            return f"{_some(game, not claim.holds, claim.tolerance)} is worth more than {figure(claim.bound)}."
        case AtLeast():
            return f"{_some(game, claim.holds, claim.tolerance)} is worth at least {figure(claim.bound)}."
        case Inducible():
            point = ", ".join(f"{game.players[player]}={figure(value)}" for player, value in claim.point.items())
            verb = f"comes within {figure(claim.epsilon)} of" if claim.epsilon else "has the values"
            return f"{_some(game, claim.holds, claim.tolerance)} {verb} {point}."
        case Equilibrium() | OnPath():
            kind = ("a " if claim.tolerance.delta else "an ") + equilibrium(game, claim.tolerance)
            if isinstance(claim, OnPath):
                kind += " on the path of play (Nash)"
            worth = "" if claim.at_least is None else f" that is worth at least {figure(claim.at_least)}"
            hidden = not claim.holds and policy is not None and may_hide_its_node(game, policy)
            caveat = ", for agents who see its node" if hidden else ""
            return f"The policy is {'' if claim.holds else 'not '}{kind}{worth}{caveat}.{_figures(claim, 'It')}"
        case OuterSets():
            return _outer_sets(game, claim)
        case Inclusions():
            return _inclusions(game, claim)
    raise TypeError(f"there are no words for {claim!r}")


def may_hide_its_node(game: Game, policy: Policy) -> bool:
    """A history shows joint actions but not moves, and a plan that needs the node may be beyond the agents."""
    if game.concept is Concept.PURE:  # the lotteries are public
        return False
    moves = (policy.nodes[index].moves for index in policy.reached)
    return len(policy.start) > 1 or any(len({move.joint for move in own}) < len(own) for own in moves)


def _outer_sets(game: Game, claim: OuterSets) -> str:
    players = f"for {', '.join(game.players[player] for player in claim.coordinates) or 'nobody'} at every state"
    kind = f"exact {game.concept.noun(plural=True)}"
    if claim.exact:
        return f"The listed vertices span exactly the values of {kind}, {players}."
    contain = f"The listed vertices span sets that contain the values of all {kind}, {players}."
    if claim.epsilon is None:
        return contain
    near = describe(claim.epsilon, up=True)
    return f"{contain} Each vertex is within {near} of some {equilibrium(game, claim.tolerance)}."


def _inclusions(game: Game, claim: Inclusions) -> str:
    def located(witness: Located) -> str:
        pairs = (f"{game.players[player]}={figure(x)}" for player, x in zip(claim.coordinates, witness.point))
        return f"at state {game.states[witness.state]}, the point {', '.join(pairs)}"

    near = f"within {figure(claim.xi)} of Phi(V)" if claim.xi else "in Phi(V)"
    first = f"not in V: {located(claim.escape)} is in Phi(V) only" if claim.escape else "in V"
    second = f"not {near}: {located(claim.stray)} of V is not" if claim.stray else near
    implied = "Every point of V is the value of an exact CE."
    if claim.distance:
        gap, epsilon, delta = (describe(x, up=True) for x in (claim.distance, *claim.inducibility(game.discount)))
        implied = (
            f"V is within {gap} of Phi(V), so each of its points is within epsilon = {epsilon} of the value of a CE "
            f"with slack at most delta = {delta}."
        )
    caveat = "This does not show that V contains V*, the values of all exact CEs."
    return f"Phi(V) is {first}.\nV is {second}.\n{implied}\n{caveat}"


def _some(game: Game, exists: bool, tolerance: Tolerance) -> str:
    return f"{'Some' if exists else 'No'} {equilibrium(game, tolerance)}"


def _figures(claim: Optimum | Equilibrium | OnPath, subject: str = "The policy") -> str:
    parts = [] if claim.value is None else [f"value at least {describe(claim.value, up=False)}"]
    slacks: dict[str, Number | None] = {"slack from the start": claim.slack}
    if not isinstance(claim, OnPath):
        slacks = {"slack": claim.slack, "conditional slack": claim.conditional_slack}
    for name, slack in slacks.items():
        parts += [] if slack is None else [f"{name} at most {describe(slack, up=True)}"]
    return f" {subject} has {', '.join(parts)}." if parts else ""
