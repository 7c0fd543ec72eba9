"""The trusted part: it replays a certificate in exact arithmetic, and imports nothing but the model."""

from exactvsi.arithmetic.boundary import exported
from exactvsi.checker.certificate import Certificate
from exactvsi.checker.claims import Claim
from exactvsi.checker.replay import Replay
from exactvsi.checker.statements import confirmed
from exactvsi.model.game import Game

__all__ = ["Replay", "check"]


def check(game: Game, certificate: Certificate) -> Claim:
    """The claim that the certificate proves about this game. Raises `InvalidCertificate` if any step fails."""
    return exported(confirmed(game, certificate).claim, records=True, symbols=game.sympy_symbols)
