"""A game and a certificate as the two arguments of Coq's `check`."""

from dataclasses import replace
from typing import NamedTuple

from exactvsi.checker.certificate import Certificate
from exactvsi.errors import InputError, InvalidCertificate
from exactvsi.model.game import Game
from exactvsi.model.policy import Policy
from exactvsi.verified.bounds import bound_terms
from exactvsi.verified.plays import policy_terms
from exactvsi.verified.statement import claim_term, game_term, needs_policy, policy_term, require_covered
from exactvsi.verified.terms import FieldGrew, Words


class Translation(NamedTuple):
    """The fields of a `statement`, and its evidence."""

    game: str
    concept: str
    objective: str
    root: str
    policy: str
    claim: str
    evidence: str


def translated(w: Words, game: Game, certificate: Certificate, precision: int = 1) -> Translation:
    """The interval round an irrational generator has `precision` times as many digits as should be enough."""
    game, claim, evidence = game.under(certificate.equilibrium), certificate.claim, certificate.evidence
    require_covered(game, certificate.objective, claim)
    weights, policy = certificate.objective.weights, _policy(game, evidence.policy) if needs_policy(claim) else None
    while True:
        try:
            stated, played = claim_term(w, claim), policy_term(w, game, policy)
            facts = *bound_terms(w, game, weights, evidence), *policy_terms(w, game, policy, evidence)
            break
        except FieldGrew:
            continue
    degree = 0 if w.generator is None else w.generator.field.degree
    return Translation(
        game=game_term(w, game),
        concept=game.concept.value.capitalize(),
        objective=w.keyed((player, w.rational(weight)) for player, weight in weights.items()),
        root=w.root(precision * (64 + degree * w.height + 4 * len(stated))),
        policy=played,
        claim=stated,
        evidence=w.applied("Evidence", *facts),
    )


def _policy(game: Game, policy: Policy | None) -> Policy | None:
    """The nodes that it reaches depend on the concept, and on which chances the parameters leave positive."""
    if policy is None or (policy.game.concept is game.concept and not policy.game.parameters):
        return policy
    try:
        return replace(policy, game=game)
    except InputError as error:
        raise InvalidCertificate(f"policy: {error}") from None
