"""Numbers and actions as they read in a description, where nothing is a bound and so no direction is the safe one."""

from collections.abc import Iterator, Mapping
from decimal import Decimal

from flint import fmpq

from exactvsi.arithmetic.algebraic import Algebraic
from exactvsi.arithmetic.numbers import Number, decimal, exact_text
from exactvsi.formats.histories import play_text
from exactvsi.model.concepts import Concept
from exactvsi.model.game import Game
from exactvsi.model.policy import Move, Node, Policy
from exactvsi.questions.results import Solution, Verdict

DIGITS = 6
LONGEST_FRACTION, LONGEST_ALGEBRAIC = 12, 48


def nearest(value: Number) -> str:
    """The closest decimal of a few digits."""
    below, above = (decimal(value, up=up, digits=DIGITS) for up in (False, True))
    low, high = (fmpq(*Decimal(text).as_integer_ratio()) for text in (below, above))
    return below if value <= (low + high) / 2 else above


def readable(value: Number) -> str:
    """The exact number where that is short, and otherwise a decimal that says it is rounded.

    >>> readable(fmpq(2, 3)), readable(fmpq(2, 3) + fmpq(1, 10**9))
    ('2/3', 'about 0.666667')
    """
    exact = exact_text(value)
    if isinstance(value, Algebraic) and len(exact) <= LONGEST_ALGEBRAIC:
        return f"{exact} (about {nearest(value)})"
    return exact if len(exact) <= LONGEST_FRACTION else f"about {nearest(value)}"


def pattern(game: Game, state: int, played: Mapping[int, int]) -> str:
    """The actions that an `after` rule asks for."""
    return play_text({game.players[player]: game.stages[state].actions[player][k] for player, k in played.items()})


def obedient_links(policy: Policy, node: Node, move: Move) -> list[str]:
    """The nodes that can follow when all obey."""
    states = policy.game.stages[node.state].outcomes[move.joint].next
    return [policy.nodes[k].name for state in states if (k := policy.following(node, move, None, state)) is not None]


def deviation_links(policy: Policy, node: Node) -> Iterator[list[tuple[str, list[str]]]]:
    """For each move, its `after` rules with their nodes. The first move also lists the node's punishments by agent."""
    game, punished = policy.game, dict[str, dict[int, str]]()
    for (move, played, deviator, state), target in policy.links(node):
        if deviator is not None and target is not None and state not in policy.reaction(node, move, played):
            punished.setdefault(game.players[deviator], {})[state] = policy.nodes[target].name
    for position, move in enumerate(node.moves):
        rules = [
            (pattern(game, node.state, played) or "else", [policy.nodes[index].name for index in links.values()])
            for played, links in move.after
        ]
        yield rules + [(agent, list(row.values())) for agent, row in punished.items() if not position]


def figures(result: Solution | Verdict) -> list[tuple[str, Number, bool, str]]:
    """What a result has proved: each figure's name, its value, whether it bounds from above, and its meaning."""
    policy = f"the policy ({counted(0 if result.policy is None else len(result.policy.nodes), 'node')})"
    bounded = "equilibrium that the claim is about"
    if isinstance(result, Solution):
        bounded = f"exact {Concept.named(result.certificate.equilibrium).noun()}"
    on_path = result.certificate is not None and result.certificate.claim.kind == "on-path"
    rows = (
        ("upper", result.upper, True, f"no {bounded} is worth more"),
        ("value", result.value, False, f"{policy} is worth at least this"),
        ("slack", result.slack, True, f"no deviation plan {'from the start ' * on_path}gains more"),
        ("conditional slack", result.conditional_slack, True, "the same, given the recommendation"),
    )
    return [(name, value, up, meaning) for name, value, up, meaning in rows if value is not None]


def remarks(result: Solution | Verdict) -> list[str]:
    if isinstance(result, Solution) and result.status == "empty":
        return [f"No {Concept.named(result.certificate.equilibrium).noun()} exists from the start."]
    return result.reason.splitlines()


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
