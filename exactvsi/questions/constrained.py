"""The steps for an objective that is not linear. The set of values is convex, so two linear programs serve.

One prices its facets, which bounds the objective. The other mixes the policies at its vertices by a first lottery.
"""

from collections.abc import Sequence
from dataclasses import replace

from flint import fmpq

from exactvsi import tuning
from exactvsi.arithmetic.geometry import LinearProgram, Optimal
from exactvsi.arithmetic.geometry.hulls import NEGLIGIBLE, near_fraction
from exactvsi.arithmetic.numbers import ONE, ZERO, Number
from exactvsi.checker.attempts import Guess, Offer, offered
from exactvsi.checker.certificate import Bound, Evidence
from exactvsi.checker.objectives import least
from exactvsi.checker.replay import Replay
from exactvsi.model.objective import Form
from exactvsi.policies.trimming import Rooted, trimmed
from exactvsi.policies.witnesses import root_values, with_exact_values
from exactvsi.questions.bracket import Bracket
from exactvsi.questions.refinement import Findings
from exactvsi.questions.start_set import cited_offset, combined, set_at_start


def mixed_search(known: Bracket) -> Findings[Offer]:
    return (yield from _mixing(known, briefly=False))


def touching_prices(known: Bracket) -> Findings[Offer]:
    """A bracket that is narrow enough may yet close, if the sets are small."""
    below = known.below
    if len(known.scaled.tables.reward) > tuning.SMALL_GAME or (
        below and len(below.plays.reached) > tuning.TOUCHING_NODES
    ):
        return None
    return (yield from _mixing(known, briefly=True))


def _mixing(known: Bracket, *, briefly: bool) -> Findings[Offer]:
    question, objective = known.question, known.question.objective
    players = tuple(sorted({player for form in (*objective.terms, *objective.constraints) for player in form.weights}))
    with_slack = bool(question.allowed.delta) and not question.bounded.delta
    findings = set_at_start(
        known.scaled,
        players,
        question.bounded,
        question.run,
        enough=question.epsilon,
        with_slack=with_slack,
        briefly=briefly,
    )
    while True:
        try:
            found = next(findings)
        except StopIteration as end:
            return end.value  # type: ignore[no-any-return]
        if isinstance(found, Rooted):
            is_small = len(found.policy.nodes) <= tuning.READABLE_NODES
            exact = with_exact_values(found, objective, question.run.deadline) if is_small else None
            yield _first_lottery(known, exact or found, players)
        elif (evidence := offered(found)) is not None:
            priced = evidence if evidence.empty else _priced(known, evidence, players)
            yield Guess(priced) if isinstance(found, Guess) else priced


def _priced(known: Bracket, outer: Evidence, players: Sequence[int]) -> Evidence:
    """With the prices that show the constraints cannot be met, or else with those that give the least bound."""
    objective, start = known.question.objective, known.game.start
    sides = [([own.direction.get(k, ZERO) for k in players], cited_offset(own, outer)) for own in outer.bounds]
    for player in players:
        low, high = outer.box.get(player, known.frame.box(player))[start]
        sides += [([sign * (k == player) * ONE for k in players], sign * end) for sign, end in ((-1, low), (1, high))]
    forms = (*objective.terms, *objective.constraints)
    for total in (ZERO, ONE):
        program = LinearProgram()
        prices, shares = program.add_variables(len(forms)), program.add_variables(len(sides))
        for axis, player in enumerate(players):
            terms = {k: near_fraction(normal[axis]) for k, (normal, _) in zip(shares, sides)}
            program.add_constraint(
                terms | {k: -own.weights.get(player, ZERO) for k, own in zip(prices, forms)}, "==", 0
            )
        program.add_constraint(dict.fromkeys(prices[: len(objective.terms)], 1), "==", total)
        program.add_constraint(dict.fromkeys(prices, NEGLIGIBLE if total else ONE), "<=", 1)
        # Opposite sides of a flat set, if rounded, could otherwise add up to a contradiction.
        program.add_constraint(dict.fromkeys(shares, NEGLIGIBLE), "<=", 1)
        costs = {k: -near_fraction(limit) for k, (_, limit) in zip(shares, sides)}
        best = program.maximize(costs | {k: -form.constant for k, form in zip(prices, forms)})
        assert isinstance(best, Optimal)  # the box alone would do
        point = best.point
        if best.value > NEGLIGIBLE:
            break
    cites = combined(outer.bounds, point[len(forms) :])
    direction = Form({}, ZERO)
    for price, form in zip(point, forms):
        direction = direction.plus(form.times(price))
    return replace(outer, bounds=[Bound(start, direction.weights, cites)], prices=point[: len(forms)])


def _first_lottery(known: Bracket, found: Rooted, players: Sequence[int]) -> Evidence | None:
    """Where the values are only estimates, it asks again with as much to spare as the checker found lacking."""
    objective, spare = known.question.objective, ZERO
    points = [dict(zip(players, map(near_fraction, point))) for point in root_values(found, players)]
    for _ in range(tuning.LOTTERY_TRIES):
        program = LinearProgram()
        chances, (worth,) = program.add_variables(len(points)), program.add_variables(1, free=True)
        program.add_constraint(dict.fromkeys(chances, 1), "==", 1)
        for form in objective.terms:
            program.add_constraint({**_heights(form, points), worth: -ONE}, ">=", 0)
        for form in objective.constraints:
            program.add_constraint(_heights(form, points), ">=", spare)
        if not isinstance(best := program.maximize({worth: 1}), Optimal):
            return None
        start: dict[int, Number] = {}
        for root, chance in zip(found.roots, best.point):
            start |= {root: start.get(root, ZERO) + chance} if chance else {}
        evidence = trimmed(found._replace(roots=list(start)), start).evidence
        plays = Replay(known.game, objective, evidence).plays
        if (lack := -min([ZERO, *(least(plays, form) for form in objective.constraints)])) <= 0:
            return evidence
        spare = 2 * (spare + max(near_fraction(lack), NEGLIGIBLE))
    return None


def _heights(form: Form, points: Sequence[dict[int, fmpq]]) -> dict[int, fmpq]:
    return {k: sum((w * point[p] for p, w in form.weights.items()), form.constant) for k, point in enumerate(points)}
