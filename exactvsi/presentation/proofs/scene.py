"""The game of a written proof, and the notation for it."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any

from exactvsi.arithmetic.extensions import DISCOUNT
from exactvsi.arithmetic.formulas import Formula
from exactvsi.arithmetic.numbers import ONE, ZERO
from exactvsi.model.game import Game
from exactvsi.model.objective import Form
from exactvsi.model.policy import Policy
from exactvsi.presentation.descriptions import as_given, stage_tables
from exactvsi.presentation.mathematics import exact_math, symbol_math
from exactvsi.presentation.pages import Paragraph, Passage, in_full, listed, math
from exactvsi.presentation.proofs.signs import Premises
from exactvsi.presentation.proofs.terms import Spelt, Unwritable, figure, times, total, weighted
from exactvsi.presentation.words import counted

MOST_LINES = 120  # displayed in one part of a proof
MOST_OUTCOMES = 250  # in the tables of the game
# For a value, a continuation, a threat point, a bound, a plan's value, and a mean and a bias in the long run.
_LETTERS = {"v": "vVyY", "w": "wWzZ", "x": "xXtJ", "M": "MBHK", "U": "UFGL", "m": "mAEN", "h": "hDOI"}


def require_few(count: int, things: str, most: int = MOST_LINES) -> None:
    if count > most:
        raise Unwritable(f"because it has more than {most} {things}")


class Scene:
    """Players are numbered as in the game, and states and phases from 1."""

    def __init__(self, game: Game, premises: Premises | None = None, policy: Policy | None = None) -> None:
        self.game, self.premises = game, premises or Premises.within()
        symbols = (
            *game.parameters,
            *game.assigned,
            *getattr(game, "variables", ()),
            *(policy.parameters if policy else ()),
        )
        taken = {symbol_math(name)[0] for name in symbols}
        self.letters = {
            role: next((x for x in own if x not in taken), rf"\mathsf{{{role}}}") for role, own in _LETTERS.items()
        }
        self.has_states = len(game.stages) - len(game.endings) > 1

    def symbol(self, role: str, index: int, place: int | None = None, value: Any = ZERO) -> Spelt:
        return Spelt(f"{self.letters[role]}_{{{index}}}" + f"({place})" * (place is not None), value)

    def factor(self, player: int) -> Spelt:
        value = self.game.discounts[player]
        if isinstance(value, Formula) or value in (0, 1):
            return figure(value)
        return Spelt(symbol_math(DISCOUNT) + f"_{{{player}}}" * isinstance(self.game.discount, tuple), value)

    def unit(self, player: int) -> Spelt:
        """What a reward counts for in its own period."""
        factor, rounds = self.factor(player), self.game.rounds
        if not self.game.is_averaged or factor.value == 0:
            return figure(ONE)
        if rounds is None:
            return total([figure(ONE), times(figure(-ONE), factor)])
        return figure(ONE / rounds if factor.value == 1 else (1 - factor.value) / (1 - factor.value**rounds))

    def reward(self, state: int, joint: int, player: int) -> Any:
        """As the game's table has it."""
        return self.game.stages[state].outcomes[joint].rewards.get(player, ZERO) / self.unit(player).value

    def scaled(self, terms: Iterable[tuple[Spelt, Spelt]]) -> Spelt:
        """The sum of these products, with each first factor written once."""
        groups: dict[Spelt, list[Spelt]] = {}
        for factor, term in terms:
            groups.setdefault(factor, []).append(term)
        return total(times(factor, total(own)) for factor, own in groups.items())

    def linear(self, form: Form, value: Callable[[int], Spelt] | None = None) -> Spelt:
        """Of these values; by default, of any."""
        terms = ((w, value(k) if value else self.symbol("v", k)) for k, w in form.weights.items())
        return total([weighted(terms), figure(form.constant)])

    def player(self, player: int) -> str:
        return in_full(self.game.players[player]) if player else "the principal"

    def action(self, state: int, player: int, action: int, policy: Policy | None = None) -> str:
        name = self.game.stages[state].actions[player][action]
        value = policy.points.get(player, {}).get(name) if policy else None
        return in_full(name) if value is None else math(exact_math(value))

    def play(self, state: int, joint: int, policy: Policy | None = None) -> str:
        stage = self.game.stages[state]
        actions = [self.action(state, player, stage.action(joint, player), policy) for player in stage.actions]
        return actions[0] if len(actions) == 1 else f"({', '.join(actions)})" if actions else "nothing"

    def state(self, state: int) -> str:
        return f"state {state + 1} ({in_full(self.game.states[state])})"

    def description(self) -> Iterator[Passage]:
        game, players = self.game, range(1, len(self.game.players))
        words = [f"The players are {listed(f'{self.player(k)} ({k})' for k in players)}."] * (0 < len(players) <= 12)
        words += [f"There are {len(players)} players, numbered from 1 in the order of the game."] * (len(players) > 12)
        if game.pays_principal or any(0 in stage.actions for stage in game.stages):
            words.append("The principal (0) needs no incentives.")
        yield Paragraph(" ".join([*words, *self._rules()]))
        stages = as_given(game)
        if (size := sum(len(stage.outcomes) for stage in stages)) > MOST_OUTCOMES:
            counts = f"{counted(len(stages), 'state')} and {counted(size, 'joint action')}"
            yield Paragraph(f"The game has {counts} in all. Its rewards and chances are in its file.")
        else:
            units = [1 / self.unit(player).value for player in range(len(game.players))]
            plain = [stage.scaled(units) for stage in stages] if game.is_averaged else stages
            yield from stage_tables(replace(game), plain, numbered=self.has_states)

    def _rules(self) -> Iterator[str]:
        game = self.game

        def factor(player: int) -> str:
            own = self.factor(player)
            return math(" = ".join(dict.fromkeys([own.tex, exact_math(own.value)])))

        if isinstance(game.discount, tuple):
            players = range(0 if game.pays_principal else 1, len(game.players))
            yield f"The discount factors are {listed(f'{factor(k)} for {self.player(k)}' for k in players)}."
        elif game.discount in (0, 1):
            yield "Rewards are not discounted." if game.discount else "Only the present period counts."
        else:
            yield f"The discount factor is {factor(0)}."
        if game.rounds:
            yield f"Play ends after {counted(game.rounds, 'round')}, and each round has its own copy of the states."
        if game.is_averaged:
            weights = "the weights of all the rounds, even in a later one" if game.rounds else "its weights"
            yield f"A value is an average payoff: a discounted sum of rewards, divided by the sum of {weights}."
        elif game.discount != 0:
            yield f"A value is the expected {'discounted ' * (game.discount != 1)}sum of a player's rewards."
        if game.noise is not None:
            yield f"Each action is reported wrongly with chance {math(exact_math(game.noise))}."
        if game.tremble is not None:
            yield f"Each hand slips with chance {math(exact_math(game.tremble))}; the table is by the actions meant."
        if game.assigned:
            values = (math(f"{symbol_math(name)} = {exact_math(x)}") for name, x in game.assigned.items())
            yield f"Here {listed(values)}."
        if len(as_given(game)) > 1:
            yield f"Play starts at {in_full(game.states[game.start])}."
