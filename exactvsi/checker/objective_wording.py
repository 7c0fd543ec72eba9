"""Claims about an objective that is minimised, or is the least of several, or is subject to conditions."""

from exactvsi.arithmetic.numbers import Number, exact_text
from exactvsi.checker.claims import EXACT, AtLeast, AtMost, Claim, Optimum, Tolerance
from exactvsi.checker.wording import Figures, equilibrium
from exactvsi.model.game import Game
from exactvsi.model.objective import Form, Objective


def counted(game: Game, objective: Objective, tolerance: Tolerance, write: Figures) -> str:
    """The equilibria that count."""
    conditions = " and ".join(condition(game, form, write) for form in objective.constraints)
    return equilibrium(game, tolerance, write) + f" whose values at the start have {conditions}" * bool(conditions)


def condition(game: Game, form: Form, write: Figures) -> str:
    side, relation, bound = form.sides(game)
    return f"{write.name(side)} {'at least' if relation == '>=' else 'at most'} {write.exact(bound)}"


def sentence(game: Game, objective: Objective, claim: Claim, write: Figures) -> str:
    sign, is_minimized = -1 if objective.is_minimized else 1, objective.is_minimized
    beyond, within = ("below", "at most") if is_minimized else ("above", "at least")
    kind = counted(game, objective, getattr(claim, "tolerance", EXACT), write)
    verb = f"has {write.name(objective.name)}"

    def rounded(value: Number, up: bool) -> str:
        return write.bound(sign * value, up != is_minimized)

    if isinstance(claim, AtMost):
        return f"{'No' if claim.holds else 'Some'} {kind} {verb} {beyond} {write.exact(sign * claim.bound)}."
    if isinstance(claim, AtLeast):
        return f"{'Some' if claim.holds else 'No'} {kind} {verb} {within} {write.exact(sign * claim.bound)}."
    if not isinstance(claim, Optimum):
        return (
            f"There is no {kind}."
            if objective.constraints
            else f"No {kind} starts at state {write.name(game.states[game.start])}."
        )
    bounded = f"No {kind} {verb} {beyond} {rounded(claim.upper, True)}"
    if claim.value is None:
        return f"{bounded}."
    if claim.slack == 0 and claim.value == claim.upper and len(exact_text(claim.value)) <= 100:
        return f"No {kind} {verb} {beyond} {write.exact(sign * claim.value)}, and one attains that."
    if claim.slack == 0:
        return f"{bounded}, and one has it {within} {rounded(claim.value, False)}."
    slack = "" if claim.slack is None else f", with slack at most {write.bound(claim.slack, True)}"
    return f"{bounded}. The policy has it {within} {rounded(claim.value, False)}{slack}."
