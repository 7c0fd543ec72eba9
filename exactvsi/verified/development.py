"""A folder of Coq files that states a claim and proves it."""

from pathlib import Path

from exactvsi.checker.certificate import Certificate
from exactvsi.errors import InputError
from exactvsi.model.game import Game
from exactvsi.verified.terms import Gallina, comment
from exactvsi.verified.toolchain import sources
from exactvsi.verified.translation import translated

_PRELUDE = """\
From Coq Require Import QArith List.
From ExactVSI Require Import {modules}.
{more}Import ListNotations.
Open Scope nat_scope.
"""
_CLAIM = """\
(** The claim. Specification.v and Tables.v say what it means, and no other file need be read.
    A # B is the fraction A/B. A game has its number of agents, its start, discount factors by player, and stages.
    An outcome has rewards by player, and then chances with their next states. A stage that hides the actions lists
    each signal's next state, and its outcomes have chances with their signals. *)

{prelude}
{players}

Theorem the_claim_is_true : is_true {{|
  the_game := {game};
  the_concept := {concept};
  the_objective := {objective};
  the_root := {root};
  the_policy := {policy};
  the_claim := {claim}
|}}.
Proof. apply (InCoq.evaluated_sound _ Certificate.given). vm_cast_no_check (eq_refl true). Qed.

Print Assumptions the_claim_is_true.
"""
_EVIDENCE = """\
(** The evidence for Claim.v. It need not be read, since the checker is proved right for any evidence. *)

{prelude}
Definition given := {evidence}.
"""
_NOT_NEEDED = ("Extraction.v", "Examples.v", "Partnership.v", "Meaning.v")


def development(game: Game, certificate: Certificate) -> dict[str, bytes]:
    """Its files by name. Raises `NotCovered`."""
    terms = translated(Gallina(), game, certificate)
    fields = {name: term.replace("\n", "\n  ") for name, term in terms._asdict().items()}
    players = "\n".join(comment(f"player {k}: {name}") for k, name in enumerate(game.players))
    prelude = _PRELUDE.format(modules="Specification Tables", more="From ExactVSI Require Certificate InCoq.\n")
    claim = _CLAIM.format(prelude=prelude, players=players, **fields)
    evidence = _EVIDENCE.format(prelude=_PRELUDE.format(modules="Tables Shorthand", more=""), evidence=terms.evidence)
    library = {name: text for name, text in sources().items() if name not in _NOT_NEEDED and not name.endswith(".ml")}
    return library | {"Certificate.v": evidence.encode(), "Claim.v": claim.encode()}


def save_development(texts: dict[str, bytes], path: str) -> None:
    """Into a new or empty folder, or over an earlier development. Other files are never overwritten."""
    folder = Path(path)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if any(folder.iterdir()) and not all((folder / name).exists() for name in ("Claim.v", "Specification.v")):
            raise InputError("the folder holds other files; name a new or empty one", file=path)
        for name, text in texts.items():
            if not (folder / name).exists() or (folder / name).read_bytes() != text:  # so that `make` keeps its work
                (folder / name).with_suffix(".vo").unlink(missing_ok=True)
                (folder / name).write_bytes(text)
    except OSError as error:
        raise InputError(f"cannot write the development: {error.strerror}", file=path) from None
