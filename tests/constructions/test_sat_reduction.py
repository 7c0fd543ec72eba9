"""The GAP-3SAT reduction against exhaustive search over assignments, and against bounds worked out by hand."""

from itertools import combinations, product
from random import Random

import pytest
from flint import fmpq

from exactvsi import InputError, verify_policy
from exactvsi.constructions import Formula, SatReduction, best_assignment
from exactvsi.constructions.reduction import rounded_assignment
from proofs_checks.gap_sat import EVERY_CLAUSE, Case, best_stationary

QUARTERS = [fmpq(k, 4) for k in range(5)]


def random_formula(seed):
    """Clauses of up to five literals, with repeats, over variables whose numbers have gaps."""
    draws = Random(seed)
    literals = [sign * variable for variable in (1, 2, 5, 10**12) for sign in (1, -1)]
    return Formula(draws.choices(literals, k=draws.choice([1, 1, 2, 3, 5])) for _ in range(draws.randint(1, 12)))


def share(formula, assignment):
    return fmpq(sum(any(k in assignment for k in clause) for clause in formula.clauses), len(formula.clauses))


def assignments(formula):
    return product(*((variable, -variable) for variable in formula.variables))


def stationary_share(case, *, as_printed=False):
    reduction = case.reduction(as_printed=as_printed)
    slack = "conditional" if case.conditional else "unscaled"
    verdict = verify_policy(reduction.game, best_stationary(reduction, case), delta=case.delta, slack=slack)
    return verdict.verdict, verdict.value / reduction.full_value


@pytest.mark.parametrize("seed", range(25))
def test_every_assignment_is_an_exact_equilibrium_that_decodes_to_itself(seed):
    formula, discount = random_formula(seed), [fmpq(1, 10), fmpq(1, 2), fmpq(9, 10)][seed % 3]
    reduction = SatReduction(formula, discount=discount)
    full = discount**2 * (1 - discount) / 2
    for assignment in assignments(formula):
        decoding = reduction.decode(reduction.policy(assignment))
        assert (decoding.assignment, decoding.slack) == (assignment, 0)
        assert decoding.value / full == decoding.satisfied == decoding.guarantee == share(formula, assignment)
    verdict = verify_policy(reduction.game, reduction.memory_policy())
    assert (verdict.verdict, verdict.value) == ("proved", full)


@pytest.mark.parametrize("seed", range(25))
def test_the_solver_matches_exhaustive_search(seed):
    formula = random_formula(seed)
    assert share(formula, best_assignment(formula)) == max(share(formula, other) for other in assignments(formula))


@pytest.mark.parametrize("seed", range(25))
def test_rounding_takes_the_best_threshold(seed):
    formula, draws = random_formula(seed), Random(seed)
    chances = {variable: draws.choice(QUARTERS) for variable in formula.variables}
    roundings = [[v if p >= threshold else -v for v, p in chances.items()] for threshold in QUARTERS[1:]]
    assert share(formula, rounded_assignment(formula, chances)) == max(share(formula, other) for other in roundings)


def test_the_time_limit_stops_a_hopeless_search():
    holes = 14
    seats = [[pigeon * holes + hole + 1 for hole in range(holes)] for pigeon in range(holes + 1)]
    clashes = [[-one, -other] for hole in zip(*seats) for one, other in combinations(hole, 2)]
    assert best_assignment(Formula(seats + clashes), time_limit=0.1) is None


def test_an_empty_clause_costs_its_share_even_with_memory():
    reduction = SatReduction(Formula([[1], [-1], []]))
    verdict = verify_policy(reduction.game, reduction.memory_policy())
    assert (verdict.verdict, verdict.value) == ("proved", reduction.full_value * fmpq(2, 3))
    assert best_assignment(Formula([[]])) == ()


def test_a_policy_with_memory_does_not_decode():
    reduction = SatReduction(EVERY_CLAUSE)
    with pytest.raises(InputError, match="not stationary"):
        reduction.decode(reduction.memory_policy())


@pytest.mark.parametrize(("literals", "cause"), [([1], "2 has no value"), ([1, -1, 2], "1 has both"), ([0], "not 0")])
def test_an_assignment_gives_each_variable_one_value(literals, cause):
    with pytest.raises(InputError, match=cause):
        SatReduction(Formula([[1, 2]])).policy(literals)


@pytest.mark.parametrize("conditional", [False, True])
@pytest.mark.parametrize("signs", [(1, 1, 1), (1, 1, -1), (1, -1, -1), (-1, -1, -1)])
def test_the_clause_inequality_holds_on_a_grid(signs, conditional):
    formula, tight = Formula([[sign * variable for variable, sign in enumerate(signs, 1)]]), 0
    for chances in product(QUARTERS, repeat=3):
        case = Case(formula, chances=chances, share=fmpq(1, 6), conditional=conditional)
        negative, positive = ([p for p, sign in zip(chances, signs) if sign == side] for side in (-1, 1))
        false = max(min(negative, default=1) - max(positive, default=0), 0)
        excess = stationary_share(case)[1] * false - (1 if conditional else 3) * case.share / 2
        assert excess <= 0
        tight += excess == 0
    assert tight or conditional or len(set(signs)) > 1


def test_as_printed_only_clauses_of_mixed_sign_pay_whatever_the_formula():
    satisfiable = Formula(EVERY_CLAUSE.clauses[1:])
    assert stationary_share(Case(satisfiable), as_printed=True) == ("proved", fmpq(6, 7))
    assert stationary_share(Case(EVERY_CLAUSE), as_printed=True) == ("proved", fmpq(6, 8))
    for chances in product(QUARTERS[::2], repeat=3):
        assert stationary_share(Case(Formula([[1, 2, 3]]), chances=chances), as_printed=True) == ("proved", 0)


def test_the_printed_delta_closes_the_gap_under_either_slack():
    half = fmpq(1, 2)
    # A clause of one sign: each literal may be told with chance delta / gain, which is (1/16) / (1/4) as printed.
    assert stationary_share(Case(EVERY_CLAUSE, share=half), as_printed=True) == ("proved", fmpq(15, 16))
    assert stationary_share(Case(EVERY_CLAUSE, share=half)) == ("proved", 1)
    chain = Formula([[1, 1, 1], [-1, 2, 2], [-2, 3, 3], [-3, -3, -3]])
    assert max(share(chain, assignment) for assignment in assignments(chain)) == fmpq(3, 4)
    assert stationary_share(Case(chain, chances=QUARTERS[3:0:-1], share=half, conditional=True)) == ("proved", 1)
