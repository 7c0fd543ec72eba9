"""The trusted part: it replays a certificate in exact arithmetic, and imports nothing but the model."""

from exactvsi.arithmetic.boundary import exported
from exactvsi.checker.certificate import Certificate
from exactvsi.checker.claims import Claim
from exactvsi.checker.frame import require
from exactvsi.checker.replay import Replay
from exactvsi.checker.symbolic.claims import SYMBOLIC
from exactvsi.checker.symbolic.replay import confirm_symbolic
from exactvsi.model.game import Game

__all__ = ["Replay", "check"]


def check(game: Game, certificate: Certificate) -> Claim:
    """The claim that the certificate proves about this game. Raises `InvalidCertificate` if any step fails."""
    require(
        (certificate.agents, certificate.states) == (game.agents, game.states),
        "the certificate is about a game with other agents or states",
    )
    require(
        certificate.discount == game.discount,
        f"the certificate is about discount {certificate.discount}, but the game has {game.discount}",
    )
    require(certificate.start == game.start, "the certificate is about another starting state")
    for name, value in certificate.assigned.items():
        agrees = name not in game.parameters and game.assigned.get(name, value) == value
        require(agrees, f"the certificate is about {name} = {value}")
    game, claim = game.under(certificate.equilibrium), certificate.claim
    if isinstance(claim, SYMBOLIC):
        confirm_symbolic(game, certificate.objective, claim, certificate.evidence)
    else:
        Replay(game, certificate.objective, certificate.evidence).confirm(claim)
    return exported(claim, records=True)
