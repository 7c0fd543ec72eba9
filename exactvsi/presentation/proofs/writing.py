"""A whole proof for a reader: the game, the theorem, and its argument."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import PurePath

from exactvsi.checker.certificate import Certificate
from exactvsi.checker.claims import NUMERIC, AtLeast, AtMost, Optimum, OuterSets, inner
from exactvsi.checker.replay import Replay
from exactvsi.checker.statements import Statement, confirmed, statement_of
from exactvsi.checker.symbolic.claims import Optima, SymbolicEvidence, Throughout
from exactvsi.errors import InputError, quoted
from exactvsi.formats.files import PathLike, write_atomically
from exactvsi.model.game import Game
from exactvsi.model.objective import Objective
from exactvsi.presentation.fitting import as_document, as_latex
from exactvsi.presentation.mathematics import MARKED, lettering, short_math
from exactvsi.presentation.pages import (
    Heading,
    Paragraph,
    Passage,
    Tabulation,
    as_html,
    as_markdown,
    in_full,
    listed,
    math,
)
from exactvsi.presentation.proofs.arguments import Portion, Portions
from exactvsi.presentation.proofs.lettered import lettered_portions
from exactvsi.presentation.proofs.scene import MOST_LINES, Scene
from exactvsi.presentation.proofs.terms import Unwritable
from exactvsi.shortening.evidence import shorter
from exactvsi.shortening.goals import forms_of

ENDINGS = (".md", ".tex")
_ROOTS = "In " + math(r"\mathrm{root}_{k}(p)") + ", the real roots of the polynomial are counted upwards from 1."


@dataclass(frozen=True)
class WrittenProof:
    """A proof for a reader, which a notebook displays. It is `complete` unless a long part is only summarised."""

    passages: Sequence[Passage] = field(repr=False)
    complete: bool

    @property
    def markdown(self) -> str:
        return as_markdown(self.passages)

    @property
    def latex(self) -> str:
        """A whole document, which needs no package."""
        return as_document(self.passages)

    def save(self, path: PathLike) -> None:
        """As Markdown or LaTeX, by the ending of the name."""
        write_atomically(path, self.markdown if proof_ending(path) == ".md" else self.latex)

    def __str__(self) -> str:
        return self.markdown

    def _repr_html_(self) -> str:
        return as_html(self.passages)

    def _repr_latex_(self) -> str:
        return as_latex(self.passages)


def proof_ending(path: PathLike) -> str:
    if (ending := PurePath(path).suffix.lower()) not in ENDINGS:
        raise InputError("a proof is written as Markdown or LaTeX, so its name must end in .md or .tex", file=str(path))
    return ending


def written_proof(result: object, game: Game | None = None, *, kept_in: str | None = None) -> WrittenProof:
    """The proof of a result, or of a certificate, for a reader. A certificate from a file is checked against `game`.

    A part that is too long is summarised, and points to the certificate, which is `kept_in` a file if you name one.

    >>> from exactvsi import example, named_strategy, verify_policy
    >>> game = example("dilemma")
    >>> proof = written_proof(verify_policy(game, named_strategy(game, "grim")))
    >>> "**Theorem.** Grim trigger is a subgame-perfect equilibrium." in proof.markdown
    True
    """
    certificate = result if isinstance(result, Certificate) else getattr(result, "certificate", result)
    if certificate is None:
        raise InputError("this result has no certificate, so there is no proof to write")
    if not isinstance(certificate, Certificate):
        raise InputError(f"expected a result or a certificate, found {quoted(result)}")
    stated = statement_of(certificate if game is None else confirmed(game, certificate))
    with lettering(stated.game):
        scene = Scene(stated.game, policy=stated.policy)
        passages = [Heading("The game"), *scene.description(), Heading("The statement"), *_theorem(scene, stated)]
        complete = True
        for portion in _portions(scene, stated, certificate):
            passages.append(Heading(portion.title))
            try:
                passages += list(portion.passages())
            except Unwritable as cause:
                place = f"the certificate {in_full(kept_in)}" if kept_in else "the certificate (option --certificate)"
                rest = f"The rest is in {place}, which the command exactvsi check replays in exact arithmetic."
                passages.append(
                    Paragraph(f"This part is not written out, {cause}. {portion.summary()} {rest}", "Summary.")
                )
                complete = False
    if r"\mathrm{root}" in as_markdown(passages):
        passages.append(Paragraph(_ROOTS, "Notation."))
    return WrittenProof(passages, complete)


def _portions(scene: Scene, stated: Statement, certificate: Certificate) -> Iterable[Portion]:
    evidence = certificate.evidence
    if not isinstance(stated.claim, NUMERIC):
        assert isinstance(evidence, SymbolicEvidence)
        return lettered_portions(stated, evidence)
    if evidence.policy is not None:
        evidence = replace(evidence, policy=replace(evidence.policy, game=stated.game))
    replay = shorter(Replay(stated.game, stated.objective, evidence), inner(stated.claim))
    return Portions(scene, stated.objective, inner(stated.claim), replay.evidence)


def _theorem(scene: Scene, stated: Statement) -> Iterator[Passage]:
    claim = inner(stated.claim)
    facts = [fact.claim for fact in claim.facts] if isinstance(claim, Throughout) else [claim]
    is_valued = any(isinstance(fact, Optimum | AtMost | AtLeast | Optima) for fact in facts)
    if is_valued or getattr(claim, "at_least", None) is not None or stated.objective.constraints:
        yield Paragraph(_worth(scene, stated.objective))
    first, *rest = stated.worded(MARKED).splitlines()
    yield from (Paragraph(first, "Theorem."), *map(Paragraph, rest))
    if isinstance(claim, OuterSets):
        rows = [
            ["" if position else in_full(stated.game.states[state]), *(math(short_math(x)) for x in vertex)]
            for state, vertices in enumerate(claim.vertices)
            for position, vertex in enumerate(vertices)
        ]
        header = ["state", *map(scene.player, claim.coordinates)]
        if len(rows) > MOST_LINES:
            yield Paragraph(f"The certificate lists the {len(rows):,} vertices.")
        elif rows:
            yield Tabulation("l|" + "c" * len(claim.coordinates), [header, *rows])


def _worth(scene: Scene, objective: Objective) -> str:
    terms, constraints = ([scene.linear(form).tex for form in own] for own in forms_of(objective))
    worth = math(terms[0] if len(terms) == 1 else rf"\min({', '.join(terms)})")
    letter = math(f"{scene.letters['v']}_{{i}}")
    words = f"The worth of play is {worth}, where {letter} is the value of player {math('i')} at the start."
    words += " It is the negative of what the theorem bounds from below." * objective.is_minimized
    conditions = listed(math(rf"{tex} \geq 0") for tex in constraints)
    return words + f" Only equilibria count that meet the conditions {conditions}." * bool(constraints)
