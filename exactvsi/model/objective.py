"""What is maximised: a weighted sum of the players' values."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from flint import fmpq

from exactvsi.arithmetic.numbers import ONE, Number, NumberLike, number, rational
from exactvsi.errors import InputError, quoted, within
from exactvsi.model.game import PRINCIPAL, Game
from exactvsi.model.names import assignments_in

WELFARE = "welfare"
ObjectiveLike = str | Mapping[str, NumberLike] | None


@dataclass(frozen=True)
class Objective:
    """`weights` is keyed by player and holds no zeros."""

    name: str
    weights: Mapping[int, fmpq]

    @staticmethod
    def of(game: Game, maximize: ObjectiveLike = None) -> "Objective":
        """Read `principal`, `welfare`, a player's name, `Row=2,Col=-1` or a mapping of weights."""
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
        return Objective(WELFARE, dict.fromkeys(range(1, len(game.players)), ONE))

    @staticmethod
    def weighted(game: Game, weights: Mapping[int, fmpq]) -> "Objective":
        """The objective with these weights, under its shortest name."""
        weights = {player: weight for player, weight in sorted(weights.items()) if weight}
        if list(weights.values()) == [ONE]:
            return Objective(game.players[next(iter(weights))], weights)
        if weights == Objective.welfare(game).weights:
            return Objective(WELFARE, weights)
        return Objective(",".join(f"{game.players[p]}={w}" for p, w in weights.items()) or "0", weights)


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
