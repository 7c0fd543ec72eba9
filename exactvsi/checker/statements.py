"""What has been proved, as one object. Every sentence that claims something is printed from it.

Only this module makes one, and only after the rules have confirmed it.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from exactvsi.arithmetic.extensions import DISCOUNT
from exactvsi.checker import wording
from exactvsi.checker.certificate import Certificate
from exactvsi.checker.claims import NUMERIC, Claim, Equilibrium, OnPath, Restricted, inner
from exactvsi.checker.frame import require
from exactvsi.checker.replay import Replay
from exactvsi.errors import InputError
from exactvsi.model.game import Game, discount_text
from exactvsi.model.objective import Objective
from exactvsi.model.policy import Policy


@dataclass(frozen=True)
class Statement:
    """The game holds the concept, the units and the values of parameters; a claim in symbols holds its region."""

    game: Game
    objective: Objective
    claim: Claim
    policy: Policy | None

    @property
    def sentence(self) -> str:
        """The theorem, and then any figures of a given policy."""
        figures: Iterable[str] = ()
        if isinstance(self.claim, Equilibrium | OnPath):
            figures = wording.policy_figures(self.claim, wording.PLAIN, "It")
        return " ".join([self.worded(wording.PLAIN), *figures])

    def worded(self, figures: wording.Figures) -> str:
        """The theorem, with the equilibria that it is about."""
        sentence = wording.sentence
        if isinstance(self.claim, Restricted):
            from exactvsi.checker import objective_wording

            theorem = objective_wording.sentence(self.game, self.objective, self.claim.claim, figures)
            return " ".join([theorem, *wording.scope(self.game)])
        if not isinstance(self.claim, NUMERIC):
            from exactvsi.checker.symbolic import wording as in_symbols

            sentence = in_symbols.sentence
        is_hedged = not isinstance(self.claim, NUMERIC) and wording.HIDDEN_NODE in self.caveats
        hedge = ["This is for agents who see the policy's node."] * is_hedged
        return " ".join([sentence(self.game, self.claim, self.policy, figures), *hedge, *wording.scope(self.game)])

    @property
    def caveats(self) -> tuple[str, ...]:
        """What a reader might take the sentence to say, although it was not checked."""
        public = (wording.on_a_grid(self.game),) * bool(self.game.grid)
        public += (wording.NOT_PRIVATE,) * wording.hides_actions(self.game) + (*wording.below_one(self.game),)
        if isinstance(self.claim, NUMERIC):
            return (*wording.caveats(self.game, inner(self.claim), self.policy), *public)
        from exactvsi.checker.symbolic.wording import caveats

        return (*caveats(self.game, self.claim, self.policy), *public)

    def setting(self, *, objective: bool = True) -> str:
        return wording.setting(self.game, self.objective.title(self.game) if objective else None)


def check(game: Game, certificate: Certificate) -> Claim:
    """The claim that the certificate proves about this game. Raises `InvalidCertificate` if any step fails."""
    from exactvsi.arithmetic.boundary import exported

    return exported(confirmed(game, certificate).claim, records=True, symbols=game.sympy_symbols)


def confirmed(game: Game, certificate: Certificate) -> Certificate:
    """The certificate with its statement about this game. Raises `InvalidCertificate` if any step fails."""
    require(
        (certificate.agents, certificate.states) == (game.agents, game.states),
        "the certificate is about a game with other agents or states",
    )
    about = "other discount factors" if isinstance(certificate.discount, tuple) else f"discount {certificate.discount}"
    require(
        certificate.discount == game.discount,
        f"the certificate is about {about}, but the game has {discount_text(game)}",
    )
    require(certificate.start == game.start, "the certificate is about another starting state")
    require(certificate.rounds == game.rounds, "the certificate is about another number of rounds")
    require(game.hides_actions or not certificate.hides_actions, "the certificate is about a game with signals")
    require(certificate.grid is None or not game.is_continuous, f"the certificate is about --grid {certificate.grid}")
    require(game.grid in (None, certificate.grid), "the certificate is not about that grid")
    for name in ("noise", "tremble"):  # a file may have the same signals written out
        mine, its = getattr(game, name), getattr(certificate, name)
        require(mine is None or its in (None, str(mine)), f"the certificate is about --{name} {its}")
    require(DISCOUNT not in certificate.assigned, f"the certificate gives {DISCOUNT} both as a factor and as a value")
    for name, value in certificate.assigned.items():
        agrees = name not in game.parameters and game.assigned.get(name, value) == value
        require(agrees, f"the certificate is about {name} = {value}")
    game, claim = game.under(certificate.equilibrium), certificate.claim
    require(certificate.objective.is_plain != isinstance(claim, Restricted), "the claim does not suit the objective")
    if isinstance(claim, NUMERIC):
        Replay(game, certificate.objective, certificate.evidence).confirm(inner(claim))
    else:
        from exactvsi.checker.symbolic.replay import confirm_symbolic

        game = confirm_symbolic(game, certificate.objective, claim, certificate.evidence)
    return _stated(replace(certificate), game)


def certified(replay: Replay, claim: Claim) -> Certificate:
    """The same for evidence that is being replayed already."""
    replay.confirm(claim := inner(claim))
    claim = claim if replay.objective.is_plain else Restricted(claim)
    return _stated(Certificate.about(replay.game, replay.objective, claim, replay.evidence), replay.game)


def statement_of(certificate: Certificate) -> Statement:
    """Of a result's certificate. One that was read from a file, or changed, has none until it is `confirmed`."""
    if not isinstance(certificate.statement, Statement):
        raise InputError("this certificate has not been checked, so nothing can be stated from it")
    return certificate.statement


def _stated(certificate: Certificate, game: Game) -> Certificate:
    statement = Statement(game, certificate.objective, certificate.claim, certificate.evidence.policy)
    object.__setattr__(certificate, "statement", statement)
    return certificate
