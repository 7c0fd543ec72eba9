"""Replaying a certificate in the extracted checker."""

import os
import subprocess
from typing import NamedTuple
from urllib.parse import quote, unquote

from exactvsi.checker.certificate import Certificate
from exactvsi.model.game import Game
from exactvsi.verified.terms import Words
from exactvsi.verified.toolchain import built
from exactvsi.verified.translation import Translation, translated

FINER = 16  # times the digits of an irrational number, on a second try
LONGEST_WAIT = 10**6  # seconds; the system's timers overflow not far beyond


class Verification(NamedTuple):
    accepted: bool
    statement: list[str]  # the game and the claim, as the program read and printed them


class Unfinished(Exception):
    """The program gave no verdict."""


def verify(game: Game, certificate: Certificate, most: int | None = None, seconds: float | None = None) -> Verification:
    """At `most` so many joint actions are printed. Raises `NotCovered`, or `InputError` if Coq is missing."""
    w = Words()
    heading = f"{sum(len(stage.outcomes) for stage in game.stages) if most is None else most} {_names(w, game)}"
    found = _run(heading, translated(w, game, certificate), seconds)
    if not found.accepted and w.generator is not None:
        found = _run(heading, translated(w, game, certificate, FINER), seconds)
    return found


def _names(w: Words, game: Game) -> str:
    def word(name: str) -> str:
        plain = name.isprintable() and not any(mark in name for mark in " ,;:='\"") and name[0] not in "-0123456789"
        return quote(name if plain else repr(name), safe="")

    def actions(state: int) -> str:
        return w.keyed((player, w.listed(map(word, own))) for player, own in game.stages[state].actions.items())

    def signals(state: int) -> str:
        hidden = game.stages[state].monitoring
        return w.listed(word(seen.signal) for seen in (hidden.observations if hidden else ()))

    states = (w.together(word(name), actions(state), signals(state)) for state, name in enumerate(game.states))
    return w.together(w.listed(map(word, game.players)), w.listed(states))


def _run(heading: str, translation: Translation, seconds: float | None) -> Verification:
    program, text = str(built() / "checker"), " ".join((heading, "Statement", *translation, ""))
    # Coq's functions on lists take stack in step with their length.
    deep = ["sh", "-c", 'ulimit -s "$(ulimit -H -s)" 2>/dev/null; exec "$0"'] if os.name == "posix" else []
    limit = None if seconds is None or seconds > LONGEST_WAIT else seconds
    try:
        run = subprocess.run([*deep, program], input=text.encode(), capture_output=True, timeout=limit)
    except subprocess.TimeoutExpired:
        raise Unfinished("the time limit passed") from None
    *lines, verdict = run.stdout.decode().splitlines() or [""]
    if run.returncode or verdict not in ("accepted", "refused"):
        raise Unfinished(
            f"it stopped with status {run.returncode}: {run.stderr.decode(errors='replace').strip()[-200:]}"
        )
    return Verification(verdict == "accepted", [unquote(line) for line in lines])
