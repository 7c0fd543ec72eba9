"""Exactly when a policy is an equilibrium, in the game's symbols."""

from dataclasses import replace
from typing import Any

from exactvsi.arithmetic.boundary import exported
from exactvsi.arithmetic.extensions import DISCOUNT
from exactvsi.arithmetic.formulas import Formula, SympyName
from exactvsi.arithmetic.numbers import rational
from exactvsi.checker.certificate import Certificate, Evidence
from exactvsi.checker.claims import Claim
from exactvsi.checker.statements import confirmed, statement_of
from exactvsi.checker.symbolic.claims import WORTH, Departure
from exactvsi.checker.symbolic.continuum import VERTEX
from exactvsi.checker.symbolic.margins import Margins
from exactvsi.errors import InputError, Stuck, notify, within
from exactvsi.model.concepts import Concept
from exactvsi.model.game import Game
from exactvsi.model.objective import Objective, ObjectiveLike
from exactvsi.model.parameters import read_assumptions, read_figure, varying, with_symbols_of
from exactvsi.model.policy import Policy
from exactvsi.policies.letters import policy_in
from exactvsi.progress import Deadline
from exactvsi.questions.results import Conditions, GuardedIncentive, Incentive
from exactvsi.symbolic.criteria import IncentiveFormulas


def conditions(
    game: Game,
    policy: Policy,
    *,
    assume: object = (),
    vary: str | None = None,
    on_path: bool = False,
    at_least: object = None,
    maximize: ObjectiveLike = None,
    average: bool = False,
    time_limit: float | None = None,
    equilibrium: str = "correlated",
) -> Conditions:
    """The policy's values as formulas, and the conditions under which it is an exact equilibrium worth `at_least`.

    `assume` is text such as `"T > R > P > S"`, a SymPy relation, or a list of either. `vary="discount"` makes the
    discount factor a symbol. With `on_path`, only plans from the start count.

    >>> from exactvsi import example, named_strategy
    >>> game = example("dilemma")
    >>> found = conditions(game, named_strategy(game, "grim"), vary="discount")
    >>> print(found.values["Row"], *found.conditions, *found.holds, sep=", ")
    9/(1 - discount), 7*discount - 1 >= 0, [1/7, 1)
    """
    game = asked_about(with_symbols_of(game, assume, vary, at_least).under(equilibrium), policy, vary, average)
    objective, deadline = Objective.of(game, maximize), Deadline(time_limit)
    try:
        with deadline.catching_interrupt(), deadline.enforced():
            incentives = incentives_of(game, policy, objective, assume, on_path, at_least, deadline)
            claim, evidence = incentives.criterion(incentives.requirements())
    except Stuck as stuck:
        return Conditions("stopped", f"Stopped because {stuck}.")
    if not incentives.setting.symbols:
        notify("no symbol is free; to make the discount factor one, give --vary discount (vary= in Python)")
    certificate, listed = symbolic_certificate(game, objective, claim, evidence), list[Incentive | GuardedIncentive]()
    claim = exported(claim, records=True, symbols=game.sympy_symbols)
    for position, (condition, departures) in enumerate(claim.requirements):
        found = Incentive(*condition, tuple(departure_in_words(incentives.margins, own) for own in departures))
        listed.append(GuardedIncentive(*found, tuple(claim.guards[position])) if position in claim.guards else found)
    return Conditions(
        "solved",
        statement_of(certificate).sentence,
        {name: claim.values[k] for k, name in enumerate(game.players) if k or game.pays_principal},
        tuple(listed),
        None if claim.holds_on is None else incentives.setting.symbol,
        None if claim.holds_on is None else tuple(claim.holds_on),
        certificate,
    )


def asked_about(game: Game, policy: Policy | None, vary: object, average: bool) -> Game:
    """With the policy's letters declared, and with the discount factor as a symbol if that is to vary."""
    letters = [name for name in policy.parameters if name != DISCOUNT] if isinstance(policy, Policy) else []
    game = replace(game, declared=tuple(dict.fromkeys((*game.declared, *map(str, letters)))))
    game = with_symbols_of(game, *(name.symbol for name in letters if isinstance(name, SympyName)))
    return varying(game, None if str(vary) in letters else vary, average=average)


def started_in(game: Game, policy: Policy) -> Policy:
    policy = policy_in(game, policy)
    if not policy.start and game.start not in game.endings:
        raise InputError("the policy has no start")
    return policy


def incentives_of(
    game: Game,
    policy: Policy,
    objective: Objective,
    assume: object,
    on_path: bool,
    at_least: object,
    deadline: Deadline,
) -> IncentiveFormulas:
    policy = started_in(game, policy)
    with within("at_least"):
        worth = None if at_least is None else read_figure(game, at_least)
        worth = worth if worth is None or isinstance(worth, Formula) else rational(worth)
    assumptions = read_assumptions(game, assume, policy.parameters)
    return IncentiveFormulas(policy, objective, assumptions, on_path, worth, deadline)


def symbolic_certificate(game: Game, objective: Objective, claim: Claim, evidence: Evidence) -> Certificate:
    return confirmed(game, Certificate.about(game, objective, claim, evidence))


def told_apart(policy: Policy, agent: int, index: int, told: int) -> list[Any]:
    """The real actions after which play need not go on as it does after their neighbours."""
    stage, moves = (
        policy.game.stages[policy.nodes[index].state],
        policy.recommendations(policy.nodes[index], agent)[told],
    )
    if policy.reacts:
        return list(policy.points[agent].values())
    obedient = policy.points[agent][stage.actions[agent][stage.action(moves[0].joint, agent)]]
    return [] if policy.game.concept is Concept.COARSE else [obedient]


def action_in_words(margins: Margins, agent: int, index: int, told: int, played: int) -> str:
    """A continuous action is known by its value."""
    policy = margins.policy
    if (real := margins.real.get((agent, index), {}).get(told)) and played >= real.other:
        action = real.parabola.vertex if played == real.other + VERTEX else real.actions[played]
        return f"almost {action}" if action in told_apart(policy, agent, index, told) else str(action)
    name = policy.game.stages[policy.nodes[index].state].actions[agent][played]
    return str(policy.points[agent][name]) if real else name


def departure_in_words(margins: Margins, departure: Departure) -> str:
    if departure == WORTH:
        return "the policy is worth too little"
    policy, game, agent, steps = margins.policy, margins.game, departure.agent, []
    for index, told, played in departure.steps:
        node = policy.nodes[index]
        stage, joint = game.stages[node.state], policy.recommendations(node, agent)[told][0].joint
        action = action_in_words(margins, agent, index, told, played)
        if game.concept is Concept.COARSE:
            steps.append(f"opting out and playing {action} at node {node.name!r}")
            continue
        heard = action_in_words(margins, agent, index, told, stage.action(joint, agent))
        heard += f" in move {told + 1}" * (game.concept is Concept.PURE and len(node.moves) > 1)
        steps.append(f"playing {action} when told {heard} at node {node.name!r}")
    return f"{game.players[agent]} gains by {', and by '.join(steps)}"
