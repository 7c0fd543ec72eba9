"""Exactly when a policy is an equilibrium, in the game's symbols."""

from dataclasses import replace

from exactvsi.arithmetic.boundary import exported
from exactvsi.arithmetic.formulas import Formula
from exactvsi.arithmetic.numbers import rational
from exactvsi.checker.certificate import Certificate, Evidence
from exactvsi.checker.claims import Claim
from exactvsi.checker.policies import fits
from exactvsi.checker.statements import confirmed, statement_of
from exactvsi.checker.symbolic.claims import WORTH, Departure
from exactvsi.errors import InputError, Stuck, notify, quoted, within
from exactvsi.model.concepts import Concept
from exactvsi.model.game import Game
from exactvsi.model.objective import Objective, ObjectiveLike
from exactvsi.model.parameters import read_assumptions, read_figure, varying, with_symbols_of
from exactvsi.model.policy import Policy
from exactvsi.progress import Deadline
from exactvsi.questions.results import Conditions, Incentive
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
    game = varying(with_symbols_of(game, assume, vary, at_least).under(equilibrium), vary, average=average)
    objective, deadline = Objective.of(game, maximize), Deadline(time_limit)
    try:
        with deadline.catching_interrupt(), deadline.enforced():
            incentives = incentives_of(game, policy, objective, assume, on_path, at_least, deadline)
            claim, evidence = incentives.criterion(incentives.requirements())
    except Stuck as stuck:
        return Conditions("stopped", f"Stopped because {stuck}.")
    if not incentives.setting.symbols:
        notify("no symbol is free; to make the discount factor one, give --vary discount (vary= in Python)")
    certificate, policy = symbolic_certificate(game, objective, claim, evidence), incentives.margins.policy
    claim = exported(claim, records=True, symbols=game.sympy_symbols)
    listed = (Incentive(*condition, tuple(_in_words(policy, d) for d in own)) for condition, own in claim.requirements)
    return Conditions(
        "solved",
        statement_of(certificate).sentence,
        {name: claim.values[k] for k, name in enumerate(game.players) if k or game.pays_principal},
        tuple(listed),
        None if claim.holds_on is None else incentives.setting.symbol,
        None if claim.holds_on is None else tuple(claim.holds_on),
        certificate,
    )


def incentives_of(
    game: Game,
    policy: Policy,
    objective: Objective,
    assume: object,
    on_path: bool,
    at_least: object,
    deadline: Deadline,
) -> IncentiveFormulas:
    if not isinstance(policy, Policy):
        raise InputError(f"expected a Policy, as from load_policy or named_strategy, found {quoted(policy)}")
    if not fits(policy, game):
        raise InputError("the policy is for a game with other agents, states or actions")
    if not policy.start and game.start not in game.endings:
        raise InputError("the policy has no start")
    with within("at_least"):
        worth = None if at_least is None else read_figure(game, at_least)
        worth = worth if worth is None or isinstance(worth, Formula) else rational(worth)
    return IncentiveFormulas(
        replace(policy, game=game), objective, read_assumptions(game, assume), on_path, worth, deadline
    )


def symbolic_certificate(game: Game, objective: Objective, claim: Claim, evidence: Evidence) -> Certificate:
    return confirmed(game, Certificate.about(game, objective, claim, evidence))


def _in_words(policy: Policy, departure: Departure) -> str:
    if departure == WORTH:
        return "the policy is worth too little"
    game, agent, steps = policy.game, departure.agent, []
    for index, told, played in departure.steps:
        node = policy.nodes[index]
        stage, joint = game.stages[node.state], policy.recommendations(node, agent)[told][0].joint
        action = stage.actions[agent][played]
        if game.concept is Concept.COARSE:
            steps.append(f"opting out and playing {action} at node {node.name!r}")
            continue
        heard = stage.actions[agent][stage.action(joint, agent)]
        heard += f" in move {told + 1}" * (game.concept is Concept.PURE and len(node.moves) > 1)
        steps.append(f"playing {action} when told {heard} at node {node.name!r}")
    return f"{game.players[agent]} gains by {', and by '.join(steps)}"
