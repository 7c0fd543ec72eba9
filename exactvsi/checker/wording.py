"""Claims in plain words. Outside the checker, they are had from a `Statement`."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from exactvsi.arithmetic.extensions import DISCOUNT, Symbolic, symbols_of
from exactvsi.arithmetic.numbers import Number, decimal, describe, exact_text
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

HIDDEN_NODE = "For agents who cannot see the policy's node, less may be enough."
NOT_OUTER = "This does not show that V contains V*, the values of all correlated equilibria."
NOT_PRIVATE = "Nothing is claimed about private strategies."


def unrounded(value: Number) -> str:
    """A number from a claim, never rounded."""
    if isinstance(value, Symbolic):
        return str(value)
    short = describe(value, up=True, digits=15)
    return short if short == describe(value, up=False, digits=15) and " " not in short else exact_text(value)


def exactly(value: Number, *, digits: int = 8, up: bool = True) -> str:
    """The number itself, and beside it a decimal if that says more."""
    short = decimal(value, up=up, digits=digits)
    return short if short == decimal(value, up=not up, digits=digits) else f"{exact_text(value)} ({short})"


class Figures(NamedTuple):
    """How to write a user's name, a number as it is, a bound, which may be rounded up or down, and a relation."""

    name: Callable[[str], str]
    exact: Callable[[Number], str]
    bound: Callable[[Number, bool], str]
    chain: Callable[[Sequence[Any]], str]  # of numbers and formulas, with a relation such as ">=" between each two


def _part(part: Any) -> str:
    return part if isinstance(part, str) else exact_text(part)


PLAIN = Figures(str, unrounded, lambda value, up: describe(value, up=up), lambda parts: " ".join(map(_part, parts)))


def setting(game: Game, objective: str | None) -> str:
    """What the numbers are about."""
    parts = [] if game.concept is Concept.CORRELATED else [f"{game.concept.value} equilibria"]
    parts += [] if objective is None else [f"objective {objective}"]
    parts += circumstances(game)
    parts += [] if game.grid is None else [f"on a grid of {game.grid} actions"]
    parts += [f"{name} = {value}" for name, value in game.assigned.items()]
    parts += [] if str(game.discount) == DISCOUNT else [f"discount {_discounts(game)}"]
    parts.append(f"start {game.states[game.start]}")
    return ", ".join(
        [*parts, "average payoffs" if game.is_averaged else "sums" if game.discount == 1 else "discounted sums"]
    )


def circumstances(game: Game) -> list[str]:
    """What is seen, and when the game ends."""
    parts = ["public strategies only"] * hides_actions(game)
    parts += [f"{name} {x}" for name, x in (("noise", game.noise), ("tremble", game.tremble)) if x is not None]
    parts += [f"{game.rounds} round{'s' * (game.rounds != 1)}"] if game.rounds else []
    return parts


def _discounts(game: Game) -> str:
    if not isinstance(game.discount, tuple):
        return str(game.discount)
    named = list(zip(game.players, game.discount))[0 if game.pays_principal else 1 :]
    return " and ".join(f"{'varied' if str(factor) == DISCOUNT else factor} for {player}" for player, factor in named)


def hides_actions(game: Game) -> bool:
    return any(stage.monitoring for stage in game.stages)


def noun(game: Game, *, plural: bool = False, on_path: bool = False) -> str:
    """The equilibria of the game's concept, in the field's words."""
    word = "equilibria" if plural else "equilibrium"
    if game.concept is not Concept.PURE:
        return "public " * hides_actions(game) + game.concept.noun(plural=plural)
    return f"{_refinement(game, on_path)} {word} in pure strategies with public randomisation"


def _refinement(game: Game, on_path: bool) -> str:
    return "Nash" if on_path else "perfect public" if hides_actions(game) else "subgame-perfect"


def equilibrium(game: Game, tolerance: Tolerance, write: Figures = PLAIN, *, on_path: bool = False) -> str:
    if tolerance.delta == 0:
        return noun(game, on_path=on_path)
    slack = f"{'and' if game.concept is Concept.PURE else 'with'} {'conditional ' * tolerance.conditional}slack"
    return f"{noun(game, on_path=on_path)} {slack} at most {write.exact(tolerance.delta)}"


def judged(game: Game, policy: Policy | None, tolerance: Tolerance, on_path: bool, write: Figures) -> tuple[str, str]:
    """What to call a given policy, and the kind of equilibrium that it is or is not."""
    from exactvsi.checker.naming import is_profile, name_of

    name, kind = None, f"a {equilibrium(game, tolerance, write, on_path=on_path)}"
    kind += " on the path of play (Nash)" * (on_path and game.concept is not Concept.PURE)
    if policy is not None:
        policy = policy if policy.game is game else replace(policy, game=game)
        name = name_of(policy, write.name, write.exact)
        if tolerance.delta == 0 and is_profile(policy):
            kind = f"a {_refinement(game, on_path)} equilibrium"
    return name or "the policy", kind


def capital(words: str) -> str:
    """For words that do not begin with a user's name."""
    return words[:1].upper() + words[1:]


def on_a_grid(game: Game) -> str:
    return f"This is about the grid of {game.grid} evenly spaced actions in each interval, and no others."


def scope(game: Game) -> Iterator[str]:
    """Which equilibria a statement is about, where their name does not say it all."""
    if game.grid is not None:
        yield on_a_grid(game)
    if hides_actions(game):
        if game.concept is not Concept.PURE:
            seen = ", and opting out is seen" * (game.concept is Concept.COARSE)
            yield f"Recommendations are private during a period and announced after it{seen}."
        yield NOT_PRIVATE
    if any(0 in stage.choosers for stage in game.stages):
        yield "The principal commits to her actions."
    yield from below_one(game)


def below_one(game: Game) -> Iterator[str]:
    """A letter ranges over discount factors below 1. That needs saying where 1 would make a game too."""
    if game.endings and symbols_of(*game.discounts):
        from exactvsi.model.ending import endless_cycle

        if not endless_cycle(game.stages, game.endings):
            yield "Only discount factors below 1 count here; nothing is claimed about the factor 1."


def sentence(game: Game, claim: Claim, policy: Policy | None = None, write: Figures = PLAIN) -> str:
    def some(exists: bool, tolerance: Tolerance) -> str:
        return f"{'Some' if exists else 'No'} {equilibrium(game, tolerance, write)}"

    match claim:
        case Optimum():
            return _optimum(game, claim, write)
        case Empty():
            return f"No {noun(game)} starts at state {write.name(game.states[game.start])}."
        case AtMost():
            return f"{some(not claim.holds, claim.tolerance)} is worth more than {write.exact(claim.bound)}."
        case AtLeast():
            return f"{some(claim.holds, claim.tolerance)} is worth at least {write.exact(claim.bound)}."
        case Inducible():
            point = ", ".join(f"{write.name(game.players[k])}={write.exact(x)}" for k, x in claim.point.items())
            verb = f"comes within {write.exact(claim.epsilon)} of" if claim.epsilon else "has the values"
            return f"{some(claim.holds, claim.tolerance)} {verb} {point}."
        case Equilibrium() | OnPath():
            name, kind = judged(game, policy, claim.tolerance, isinstance(claim, OnPath), write)
            worth = "" if claim.at_least is None else f" that is worth at least {write.exact(claim.at_least)}"
            caveat = ", for agents who see its node" * (HIDDEN_NODE in caveats(game, claim, policy))
            return f"{capital(name)} is {'' if claim.holds else 'not '}{kind}{worth}{caveat}."
        case OuterSets():
            return _outer_sets(game, claim, write)
        case Inclusions():
            return _inclusions(game, claim, write)
    raise TypeError(f"there are no words for {claim!r}")


def caveats(game: Game, claim: Claim, policy: Policy | None) -> Iterator[str]:
    if isinstance(claim, Equilibrium | OnPath) and not claim.holds and may_hide_its_node(game, policy):
        yield HIDDEN_NODE
    if isinstance(claim, Inclusions):
        yield NOT_OUTER
    if gain := unproved_gain(claim):
        yield f"Only an approximate equilibrium is proved: {gain}."


def unproved_gain(claim: Claim) -> str:
    """In words, the slack of the policy that an optimum or a value set rests on. It is empty if there is none."""
    slack = claim.slack if isinstance(claim, Optimum) else None
    if isinstance(claim, OuterSets) and claim.epsilon is not None:
        slack = claim.tolerance.delta
    if not slack:
        return ""
    return (
        f"an agent could gain up to {decimal(slack, up=True, digits=3)} in expectation by disobeying a recommendation"
    )


def may_hide_its_node(game: Game, policy: Policy | None) -> bool:
    """A history shows joint actions but not moves, and a plan that needs the node may be beyond the agents."""
    if policy is None or game.concept is Concept.PURE:  # there, the lotteries are public
        return False
    policy = policy if policy.game is game else replace(policy, game=game)  # the game decides which nodes are reached
    moves = (policy.nodes[index].moves for index in policy.reached)
    return len(policy.start) > 1 or any(len({move.joint for move in own}) < len(own) for own in moves)


def _outer_sets(game: Game, claim: OuterSets, write: Figures) -> str:
    names = ", ".join(write.name(game.players[player]) for player in claim.coordinates)
    players, kind = f"for {names or 'nobody'} at every state", noun(game, plural=True)
    if claim.exact:
        return f"The listed vertices span exactly the values of {kind}, {players}."
    contain = f"The listed vertices span sets that contain the values of all {kind}, {players}."
    if claim.epsilon is None:
        return contain
    near = write.bound(claim.epsilon, True)
    return f"{contain} Each vertex is within {near} of some {equilibrium(game, claim.tolerance, write)}."


def _inclusions(game: Game, claim: Inclusions, write: Figures) -> str:
    def located(witness: Located) -> str:
        pairs = (f"{write.name(game.players[k])}={write.exact(x)}" for k, x in zip(claim.coordinates, witness.point))
        return f"at state {write.name(game.states[witness.state])}, the point {', '.join(pairs)}"

    near = f"within {write.exact(claim.xi)} of Phi(V)" if claim.xi else "in Phi(V)"
    first = f"not in V: {located(claim.escape)} is in Phi(V) only" if claim.escape else "in V"
    second = f"not {near}: {located(claim.stray)} of V is not" if claim.stray else near
    implied = "Every point of V is the value of a correlated equilibrium."
    if claim.distance:
        gap, epsilon, delta = (
            write.bound(x, True) for x in (claim.distance, *claim.inducibility(game.common_discount))
        )
        implied = (
            f"V is within {gap} of Phi(V), so each of its points is within epsilon = {epsilon} of the value of a "
            f"correlated equilibrium with slack at most delta = {delta}."
        )
    return f"Phi(V) is {first}.\nV is {second}.\n{implied}\n{NOT_OUTER}"


def _optimum(game: Game, claim: Optimum, write: Figures) -> str:
    bounded = f"No {noun(game)} is worth more than {write.bound(claim.upper, True)}"
    if claim.value is None or claim.slack != 0:
        return " ".join([f"{bounded}.", *policy_figures(claim, write, "The policy")])
    if claim.value == claim.upper and len(exact_text(claim.value)) <= 100:
        return f"The best {noun(game)} is worth {write.exact(claim.value)}."
    return f"{bounded}, and one is worth at least {write.bound(claim.value, False)}."


def policy_figures(claim: Optimum | Equilibrium | OnPath, write: Figures, subject: str) -> Iterator[str]:
    parts = [] if claim.value is None else [f"value at least {write.bound(claim.value, False)}"]
    slacks: dict[str, Number | None] = {"slack from the start": claim.slack}
    if not isinstance(claim, OnPath):
        slacks = {"slack": claim.slack, "conditional slack": claim.conditional_slack}
    for name, slack in slacks.items() if claim.slack != 0 else ():
        parts += [] if slack is None else [f"{name} at most {write.bound(slack, True)}"]
    yield from [f"{subject} has {', '.join(parts)}."] * bool(parts)
