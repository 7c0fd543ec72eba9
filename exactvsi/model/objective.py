"""What is maximised: a weighted sum of the players' values, or the least of several, perhaps subject to conditions."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Union

from flint import fmpq

from exactvsi.arithmetic.numbers import ONE, ZERO, Number, NumberLike, number, rational
from exactvsi.errors import InputError, quoted, within
from exactvsi.model.game import PRINCIPAL, Game
from exactvsi.model.names import assignments_in

WELFARE = "welfare"
ObjectiveLike = Union[str, Mapping[str, NumberLike], "Objective", None]


class Form(NamedTuple):
    """A linear function of the players' values, plus a constant. `weights` holds no zeros."""

    weights: Mapping[int, fmpq]
    constant: fmpq

    def times(self, factor: fmpq) -> "Form":
        return Form({player: w * factor for player, w in self.weights.items() if factor}, self.constant * factor)

    def plus(self, other: "Form") -> "Form":
        totals = ((k, self.weights.get(k, ZERO) + other.weights.get(k, ZERO)) for k in {*self.weights, *other.weights})
        return Form({player: w for player, w in sorted(totals) if w}, self.constant + other.constant)

    def sides(self, game: Game) -> tuple[str, str, fmpq]:
        """Of the condition that it is at least 0."""
        is_floor = any(weight > 0 for weight in self.weights.values())
        weights, constant = self if is_floor else self.times(-ONE)
        return Form(weights, ZERO).text(game), ">=" if is_floor else "<=", -constant

    def text(self, game: Game) -> str:
        names = {k: name if name.isidentifier() else repr(name) for k, name in enumerate(game.players)}
        terms = [(w, f"{abs(w)}*" * (abs(w) != 1) + names[k]) for k, w in self.weights.items()]
        terms += [(self.constant, str(abs(self.constant)))] * bool(self.constant or not terms)
        return "-" * (terms[0][0] < 0) + "".join((" - " if w < 0 else " + ") + term for w, term in terms)[3:]


@dataclass(frozen=True)
class Objective:
    """`weights` is keyed by player and holds no zeros. If there are `terms`, the objective is the least of them.

    Only values at which no constraint is negative count. To minimise is to maximise the negative, which is what
    `weights` and `terms` then hold; the name is that of the objective itself.
    """

    name: str
    weights: Mapping[int, fmpq]  # of the first term, if there are terms
    terms: tuple[Form, ...] = ()
    constraints: tuple[Form, ...] = ()
    is_minimized: bool = False

    @property
    def is_plain(self) -> bool:
        return not self.terms and not self.is_minimized

    def title(self, game: Game) -> str:
        """Its name, with all that is asked besides."""
        conditions = " and ".join(" ".join(map(str, form.sides(game))) for form in self.constraints)
        return self.name + " minimised" * self.is_minimized + f" subject to {conditions}" * bool(conditions)

    @staticmethod
    def of(game: Game, maximize: ObjectiveLike = None) -> "Objective":
        """Read `principal`, `welfare`, a player's name, `Row=2,Col=-1` or a mapping of weights."""
        if isinstance(maximize, Objective):
            return maximize
        if isinstance(maximize, str) and maximize not in game.players and maximize.startswith(("min(", "max(")):
            raise InputError("only solve, and verify or threshold of a bound, take min(...) or max(...)", "objective")
        if maximize is None and not game.pays_principal:
            return Objective.welfare(game)
        maximize = PRINCIPAL if maximize is None else maximize
        with within("objective"):
            if isinstance(maximize, str) and (maximize in game.players or "=" not in maximize):
                if maximize == WELFARE and WELFARE not in game.players:
                    return Objective.welfare(game)
                return Objective(maximize, {game.player_index(maximize): ONE})
            weights = {player: rational(weight) for player, weight in by_player(game, maximize).items()}
        return Objective.weighted(game, weights)

    @staticmethod
    def welfare(game: Game) -> "Objective":
        """If a player has that name, the sum is spelt out."""
        name = ",".join(f"{agent}=1" for agent in game.agents) if WELFARE in game.players else WELFARE
        return Objective(name, dict.fromkeys(range(1, len(game.players)), ONE))

    @staticmethod
    def weighted(game: Game, weights: Mapping[int, fmpq]) -> "Objective":
        """The objective with these weights, under its shortest name."""
        weights = {player: weight for player, weight in sorted(weights.items()) if weight}
        if list(weights.values()) == [ONE]:
            return Objective(game.players[next(iter(weights))], weights)
        if weights == Objective.welfare(game).weights:
            return Objective.welfare(game)
        return Objective(",".join(f"{game.players[p]}={w}" for p, w in weights.items()) or "0", weights)

    @staticmethod
    def composed(game: Game, terms: Sequence[Form], constraints: Sequence[Form], is_minimized: bool) -> "Objective":
        own = [term.times(-ONE) if is_minimized else term for term in terms]
        is_linear = len(terms) == 1 and not terms[0].constant
        name = (
            Objective.weighted(game, own[0].weights).name if is_linear else ", ".join(term.text(game) for term in own)
        )
        name = f"{'max' if is_minimized else 'min'}({name})" if len(terms) > 1 else name
        listed = () if is_linear and not constraints else tuple(terms)
        return Objective(name, terms[0].weights, listed, tuple(constraints), is_minimized)


def by_player(game: Game, values: object, read: Callable[[object], Number] = number) -> dict[int, Number]:
    """Numbers keyed by player, from a mapping or from text such as `Row=5,Col=1/2`."""
    if not isinstance(values, str | Mapping):
        raise InputError(f"expected numbers by player, such as 'Row=2,Col=-1', found {quoted(values)}")
    found: dict[int, Number] = {}
    for name, value in assignments_in(values) if isinstance(values, str) else values.items():
        player = game.player_index(name)
        if player in found:
            raise InputError(f"{quoted(name)} is given twice")
        with within(quoted(name)):
            found[player] = read(value)
    if not found:
        raise InputError("name at least one player")
    return found
