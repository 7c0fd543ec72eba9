"""Numbers and actions as they read in a description, where nothing is a bound and so no direction is the safe one."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal

from flint import fmpq

from exactvsi.arithmetic.algebraic import Algebraic
from exactvsi.arithmetic.extensions import DISCOUNT
from exactvsi.arithmetic.formulas import Formula
from exactvsi.arithmetic.numbers import Number, decimal, describe, exact_text
from exactvsi.checker.claims import Inclusions, Inducible, Optimum, OuterSets
from exactvsi.checker.statements import statement_of
from exactvsi.checker.symbolic.wording import set_in_words
from exactvsi.checker.wording import PLAIN, Figures, noun, setting
from exactvsi.formats.histories import play_text
from exactvsi.model.game import Game
from exactvsi.model.policy import Move, Node, Policy
from exactvsi.model.stage import Stage
from exactvsi.questions.results import Solution, Threshold, Verdict

DIGITS = 6
LONGEST_FRACTION, LONGEST_ALGEBRAIC = 12, 48
_IN_FULL = PLAIN._replace(exact=exact_text)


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
    if isinstance(value, Formula):
        return exact
    if isinstance(value, Algebraic) and len(exact) <= LONGEST_ALGEBRAIC:
        return f"{exact} (about {nearest(value)})"
    return exact if len(exact) <= LONGEST_FRACTION else f"about {nearest(value)}"


def pattern(game: Game, state: int, played: Mapping[int, int]) -> str:
    """The actions that an `after` rule asks for."""
    return play_text({game.players[player]: game.stages[state].actions[player][k] for player, k in played.items()})


def named_play(policy: Policy, state: int, joint: int) -> dict[str, str]:
    """A joint action by name, with the value of each continuous action in place of its name."""
    played = policy.game.play(state, joint).items()
    return {name: str(policy.points.get(policy.game.player_index(name), {}).get(own, own)) for name, own in played}


def by_signal(policy: Policy, node: Node, move: Move) -> dict[tuple[int | None, ...], list[str]]:
    """Where the actions are hidden, the signals by the nodes that can follow them. None is the end of the game."""
    stage, targets = policy.game.stages[node.state], dict[str, dict[int | None, None]]()
    plays = [move.joint] if stage.shows_deviations(policy.game.concept) else stage.profiles(move.joint)
    for seen in sorted({seen for played in plays for seen in stage.chances(played)}):
        targets.setdefault(stage.signal(seen) or "", {})[policy.following(node, move, None, seen)] = None
    cases: dict[tuple[int | None, ...], list[str]] = {}
    for signal, own in targets.items():
        cases.setdefault(tuple(own), []).append(signal)
    return cases


def signal_name(stages: Sequence[Stage], stage: Stage, observation: int) -> str:
    """With the next state, if there is more than one."""
    state = f" with {stages[stage.state_after(observation)].name}" * (
        len(set(map(stage.state_after, stage.observations))) > 1
    )
    return f"{stage.signal(observation)}{state}"


def obedient_links(policy: Policy, node: Node, move: Move) -> list[str]:
    """The nodes that can follow when all obey."""
    if policy.game.stages[node.state].monitoring is not None:
        cases = by_signal(policy, node, move)
        named = (
            (signals, [policy.nodes[k].name for k in targets if k is not None]) for targets, signals in cases.items()
        )
        return [name + f" on {' or '.join(signals)}" * (len(cases) > 1) for signals, names in named for name in names]
    states = policy.game.stages[node.state].outcomes[move.joint].next
    return [policy.nodes[k].name for state in states if (k := policy.following(node, move, None, state)) is not None]


def deviation_links(policy: Policy, node: Node) -> Iterator[list[tuple[str, list[str]]]]:
    """For each move, its `after` rules with their nodes. The first move also lists the node's punishments by agent."""
    game, punished = policy.game, dict[str, dict[int, str]]()
    for (move, played, deviator, state), target in policy.links(node):
        if deviator is not None and target is not None and state not in policy.reaction(node, move, played):
            punished.setdefault(game.players[deviator], {})[target] = policy.nodes[target].name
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
        bounded = noun(statement_of(result.certificate).game)
    if result.certificate is not None and result.certificate.objective.constraints:
        bounded += " that meets the conditions"
    is_minimized = result.lower is not None
    on_path = result.certificate is not None and result.certificate.claim.kind == "on-path"
    rows = (
        ("upper", result.upper, True, f"no {bounded} is worth more"),
        ("lower", result.lower, False, f"no {bounded} is worth less"),
        ("value", result.value, is_minimized, f"{policy} is worth at {'most' if is_minimized else 'least'} this"),
        ("slack", result.slack, True, f"no deviation plan {'from the start ' * on_path}gains more"),
        ("conditional slack", result.conditional_slack, True, "the same, given the recommendation"),
    )
    return [(name, value, up, meaning) for name, value, up, meaning in rows if value is not None]


def remarks(result: Solution | Verdict) -> list[str]:
    if isinstance(result, Solution) and (result.status == "empty" or not result.certificate.objective.is_plain):
        return [statement_of(result.certificate).sentence, *true_equilibrium(result), *result.reason.splitlines()]
    if isinstance(result, Verdict):
        return result.reason.splitlines()
    return [*statement_of(result.certificate).caveats, *true_equilibrium(result), *result.reason.splitlines()]


def true_equilibrium(result: Solution) -> list[str]:
    """What is proved with no slack, beside a result that has some."""
    if result.true_equilibrium is None:
        return []
    stated = statement_of(result.true_equilibrium.certificate)
    if not isinstance(stated.claim, Optimum):
        return [stated.sentence]
    assert stated.claim.value is not None
    assert stated.claim.slack == 0
    worth = describe(stated.claim.value, up=False)
    return [f"The best true equilibrium that was found is worth at least {worth}."]


def setting_of(result: object) -> str:
    """What a result's numbers are about. It is empty for one that claims nothing."""
    certificate = getattr(result, "certificate", None)
    if isinstance(result, Threshold):
        certificate = result.low and result.low.verdict.certificate
    if certificate is None:
        return ""
    stated = statement_of(certificate)
    game = replace(stated.game, discount=Formula.symbol(DISCOUNT)) if isinstance(result, Threshold) else stated.game
    about_sets = isinstance(stated.claim, OuterSets | Inducible | Inclusions)
    return setting(game, None if about_sets else stated.objective.title(game))


def crossing(result: Threshold, write: Figures = _IN_FULL) -> list[str]:
    """What is proved beyond the verdicts at the two ends."""
    lines = [] if result.exact is None else [f"The verdict changes at exactly {write.exact(result.exact)}."]
    if result.certificate is not None and result.certificate.claim.kind == "conditions":
        return [*lines, statement_of(result.certificate).worded(write)]
    if result.holds is not None:
        where = set_in_words(DISCOUNT, result.holds, write)
        lines.append(f"The claim holds if and only if {where}." if where else "The claim holds at no discount.")
    elif result.high is not None and result.monotone:
        lines.append("The claim is monotone in the discount, so this is its only crossing.")
    elif result.high is not None:
        lines.append(
            "This is one crossing; there may be others. Monotonicity is known only for the average payoffs of exact "
            "equilibria, with one discount factor for all, and one state whose rewards do not depend on it."
        )
    return [
        *lines,
        *threshold_caveats(result),
        *[f"Stopped because {write.name(result.reason)}."] * bool(result.reason),
    ]


def threshold_caveats(result: Threshold) -> list[str]:
    proofs = [result.certificate, *(probe.verdict.certificate for probe in (result.low, result.high) if probe)]
    return list(dict.fromkeys(caveat for proof in proofs if proof for caveat in statement_of(proof).caveats))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
