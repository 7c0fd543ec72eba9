"""From a game as its file has it to the game that a certificate is about."""

from collections.abc import Collection

from exactvsi.arithmetic.extensions import DISCOUNT
from exactvsi.checker.certificate import OVERRIDES, Certificate
from exactvsi.errors import InputError, InvalidCertificate, notify
from exactvsi.model.game import Game, discount_text


def reshaped(
    game: Game, overrides: Collection[str], rounds: int | None, noise: str | None, tremble: str | None, grid: int | None
) -> Game:
    """With those of the options that change its states or signals, which the evidence refers to."""
    try:
        if "rounds" in overrides and rounds is not None:
            game = game.with_rounds(rounds)
        if "grid" in overrides and grid is not None and game.grid is None:
            from exactvsi.model.grids import on_grid

            game = on_grid(game, grid)
        if "noise" in overrides and noise is not None and game.noise is None:
            game = game.with_noise(noise)
        if "tremble" in overrides and tremble is not None and game.tremble is None:
            game = game.with_tremble(tremble)
    except InputError as error:
        raise InvalidCertificate(f"the certificate's options make no game: {error}") from None
    return game


def as_when_solved(game: Game, certificate: Certificate, given: set[str]) -> Game:
    """Repeat the options that the certificate was made with, except those of `OVERRIDES` that the user has `given`."""

    def repeating(option: str) -> None:
        notify(f"the certificate was made with {option}, and is checked with it")

    overrides = set(certificate.overrides)
    for name in sorted(overrides - set(OVERRIDES)):
        raise InvalidCertificate(f"the certificate overrides {name!r}, which is none of {', '.join(OVERRIDES)}")
    for name in ("rounds", "grid", "noise", "tremble"):
        if name in overrides - given:
            repeating(f"--{name} {getattr(certificate, name)}")
    game = reshaped(
        game, overrides - given, certificate.rounds, certificate.noise, certificate.tremble, certificate.grid
    )
    try:
        if values := {
            name: x for name, x in certificate.assigned.items() if name in game.parameters and name != DISCOUNT
        }:
            repeating(f"--set {','.join(f'{name}={x}' for name, x in values.items())}")
            game = game.with_values(values)
        has_own = "discount" in overrides or DISCOUNT in game.parameters
        if has_own and "discount" not in given and certificate.discount != game.discount:
            game = game.at({}, certificate.discount)
            if str(certificate.discount) == DISCOUNT:
                repeating(f"--vary {DISCOUNT}")
            elif "discount" in overrides:
                repeating(f"--discount {discount_text(game)}")
            else:
                notify(f"the game has no discount factor, and is checked with the certificate's, {discount_text(game)}")
    except InputError as error:
        raise InvalidCertificate(f"the certificate's options make no game: {error}") from None
    if "state" in overrides - given and certificate.start != game.start:
        repeating(f"--state {game.states[certificate.start]}")
        game = game.with_start(game.states[certificate.start])
    if "average" in overrides - given:
        repeating("--average")
    return game.averaged() if "average" in overrides | given else game
