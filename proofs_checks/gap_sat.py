"""Checks of the reduction behind `thm:inapproximability`.

Once the chances at the variables are fixed, each clause is a one-shot game. An exact LP over its correlated
recommendations finds the principal's best, under the one-step incentive constraints that every delta-CE meets.
"""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

from flint import fmpq
from hypothesis import strategies as st

from exactvsi.arithmetic.geometry.vectors import combine, unit, vector
from exactvsi.arithmetic.numbers import ZERO
from exactvsi.constructions import Formula, SatReduction
from exactvsi.constructions.reduction import FALSE, TRUE
from exactvsi.constructions.witnessed import stationary
from exactvsi.model.policy import Policy
from exactvsi.paper.value_sets import HALF
from exactvsi.questions.given_policy import verify_policy
from proofs_checks.equilibria import action_values, best_one_shot_ce
from proofs_checks.statement import ForAll, ForEach, Repair, Statement, require

EVERY_CLAUSE = Formula(product((1, -1), (2, -2), (3, -3)))  # each assignment falsifies exactly one of the eight


class Case(NamedTuple):
    """A formula, the chances of `b1` at variables 1, 2, ..., and delta as a share of R = g (1 - g)/2."""

    formula: Formula
    discount: fmpq = HALF
    chances: Sequence[fmpq] = (HALF, HALF, HALF)
    share: fmpq = ZERO
    conditional: bool = False

    @property
    def delta(self) -> fmpq:
        return self.share * self.discount * (1 - self.discount) / 2

    def reduction(self, *, as_printed: bool = False) -> SatReduction:
        return SatReduction(self.formula, discount=self.discount, as_printed=as_printed)


def exhaustive_best(formula: Formula) -> tuple[int, ...]:
    return max(product(*((variable, -variable) for variable in formula.variables)), key=formula.satisfied)


def best_stationary(reduction: SatReduction, case: Case) -> Policy:
    """The principal's best policy with the case's chances at the variables."""
    game = reduction.game
    at_variables = {game.state_index(f"x{v}"): case.chances[v - 1] for v in case.formula.variables}
    chances = {state: {TRUE: chance, FALSE: 1 - chance} for state, chance in at_variables.items()}
    values = [zero := vector([0] * len(game.players))] * len(game.stages)
    for state in at_variables:  # the game ends after these
        values[state] = combine(zip(chances[state].values(), action_values(game, state, [zero] * len(values))))
    for state in game.stages[game.start].successors:
        stage, payoffs = game.stages[state], action_values(game, state, values)
        chances[state] = best_one_shot_ce(stage, payoffs, unit(len(zero), 0), case.delta, conditional=case.conditional)
    return stationary(game, chances)


def printed_policy_is_an_equilibrium(case: Case) -> bool:
    reduction = case.reduction(as_printed=True)
    verdict = verify_policy(reduction.game, reduction.policy(exhaustive_best(case.formula)))
    reason = f"for the clauses {list(case.formula.clauses)}, a satisfying assignment gives no CE. {verdict.reason}"
    require(verdict.verdict == "proved", reason, reduction.game)
    return True


def printed_value_is_attainable(case: Case) -> bool:
    reduction = case.reduction(as_printed=True)
    value = verify_policy(reduction.game, reduction.policy(exhaustive_best(case.formula))).value
    reason = f"a satisfying assignment is worth {value}, not {case.discount**2}"
    require(value == case.discount**2, reason, reduction.game)
    return True


def printed_delta_keeps_the_gap(case: Case) -> bool:
    reduction, share = case.reduction(as_printed=True), case.formula.satisfied(exhaustive_best(case.formula))
    bound = reduction.full_value * share
    verdict = verify_policy(reduction.game, best_stationary(reduction, case), delta=case.delta)
    require(
        verdict.verdict != "proved" or verdict.value is None or verdict.value <= bound,
        f"no assignment satisfies more than {share} of the clauses, which is worth {bound}, but a stationary "
        f"delta-CE with delta = {case.delta} is worth {verdict.value}",
        reduction.game,
    )
    return True


def assignment_gives_an_equilibrium(case: Case) -> bool:
    reduction, assignment = case.reduction(), exhaustive_best(case.formula)
    game, share = reduction.game, case.formula.satisfied(assignment)
    most = max(len(names) for stage in game.stages for names in stage.actions.values())
    require(most <= 4, f"a player has {most} actions", game)
    worth = share * case.discount**2 * (1 - case.discount) / 2
    verdict = verify_policy(game, reduction.policy(assignment), at_least=worth)
    require(verdict.verdict == "proved", verdict.reason, game)
    return bool(share == 1)


def equilibrium_gives_an_assignment(case: Case) -> bool:
    reduction = case.reduction()
    decoding = reduction.decode(best_stationary(reduction, case))
    worth = decoding.value / reduction.full_value
    # The first bound is the theorem's, from delta; the second is from the slack that the policy really has.
    for bound in (worth - (1 if case.conditional else 3) * case.share / 2, decoding.guarantee):
        reason = f"a stationary policy has {worth} of the full value at delta = {case.delta}, but its assignment"
        reason += f" satisfies only {decoding.satisfied} of the clauses, which is below {bound}"
        require(decoding.satisfied >= bound, reason, reduction.game)
    return decoding.satisfied < 1 and worth > 0


def memory_gets_the_full_value(case: Case) -> bool:
    reduction = case.reduction()
    verdict = verify_policy(reduction.game, reduction.memory_policy(), at_least=reduction.full_value)
    require(verdict.verdict == "proved", verdict.reason, reduction.game)
    return case.formula.satisfied(exhaustive_best(case.formula)) < 1


@st.composite
def formulas(draw: st.DrawFn) -> Formula:
    """3CNF over up to four variables. Random clauses seldom conflict, so some formulas get a contradiction too."""
    count = draw(st.integers(1, 4))
    literals = st.sampled_from([sign * variable for variable in range(1, count + 1) for sign in (1, -1)])
    clauses = draw(st.lists(st.lists(literals, min_size=1, max_size=3), min_size=1, max_size=6))
    if draw(st.booleans()):
        clauses += map(list, product(*((k, -k) for k in draw(st.lists(literals, min_size=1, max_size=2)))))
    return Formula((clause * 3)[:3] for clause in clauses)


CASES = st.builds(
    Case,
    formulas(),
    st.sampled_from([HALF, fmpq(1, 10), fmpq(9, 10)]),
    st.tuples(*[st.builds(fmpq, st.integers(0, 12), st.just(12))] * 4),
    st.sampled_from([ZERO, fmpq(1, 24), fmpq(1, 6), HALF]),
    st.booleans(),
)
_ONE_CLAUSE = Case(Formula([[1, 2, 3]]))
_SPLIT_THREE_WAYS = Case(Formula([[1, 1, 1]]), chances=[ZERO], share=fmpq(1, 6))  # meets the bound exactly

INAPPROXIMABILITY = Statement(
    "thm:inapproximability",
    "The best stationary equilibrium is NP-hard to approximate",
    "Both directions of the reduction, on formulas of up to four variables, with an exact LP over each clause's "
    "recommendations; and that memory gets the full value regardless. The hardness of GAP-3SAT is not tested. "
    "The failure as printed is that of the paper's reduction and its constants.",
    [
        ForEach(printed_policy_is_an_equilibrium, lambda: [_ONE_CLAUSE]),
        ForEach(printed_value_is_attainable, lambda: [_ONE_CLAUSE]),
        ForEach(printed_delta_keeps_the_gap, lambda: [Case(EVERY_CLAUSE, share=HALF)]),
    ],
    Repair(
        "Let (out, out) pay each agent R = gamma r_max. The full value is W = gamma^2 r_max. Take "
        "delta = (1 - beta) R/3 and epsilon < (1 - beta) W/2, which depend on gamma.",
        [
            ForAll(assignment_gives_an_equilibrium, CASES),
            ForEach(
                equilibrium_gives_an_assignment, lambda: [_SPLIT_THREE_WAYS, Case(EVERY_CLAUSE, share=fmpq(1, 24))]
            ),
            ForAll(equilibrium_gives_an_assignment, CASES, share=2),
            ForEach(memory_gets_the_full_value, lambda: [Case(EVERY_CLAUSE)]),
            ForAll(memory_gets_the_full_value, CASES),
        ],
    ),
)
