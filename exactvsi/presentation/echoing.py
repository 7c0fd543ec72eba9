"""What was read from a matrix or a table, in a few lines, so that a misreading shows before any answer does."""

from collections.abc import Iterator
from itertools import islice

from exactvsi.arithmetic.numbers import ZERO
from exactvsi.model.game import Game, as_written
from exactvsi.model.rounds import folded
from exactvsi.model.signals import news_after, signals_in

_ROWS, _AGENTS, _LONGEST = 4, 6, 60


def as_read(game: Game, source: str) -> str:
    """The agents, their numbers of actions at the start, and the first joint actions there.

    >>> from exactvsi import example
    >>> print(as_read(example("dilemma"), "it"))
    read it: Row (2 actions), Col (2 actions)
      r0, c0 pays 9, 9
      r0, c1 pays 1, 10
      r1, c0 pays 10, 1
      r1, c1 pays 3, 3
    """
    stages = folded(as_written(game).stages, game.rounds) if game.rounds else as_written(game).stages
    stage = stages[game.start]
    players = range(0 if game.pays_principal or 0 in stage.actions else 1, len(game.players))
    counts = (len(stage.actions.get(player, ())) for player in players)
    agents = _some(f"{_short(game.players[p])} ({n} action{'s' * (n != 1)})" for p, n in zip(players, counts))
    place = f"{len(stages)} states; at {_short(stage.name)}, " * (len(stages) > 1)
    lines = [f"read {source}: {place}{agents}"]
    for joint, outcome in enumerate(stage.outcomes[:_ROWS]):
        play = _some(map(_short, game.play(game.start, joint).values()))
        rewards = _some(_short(outcome.rewards.get(player, ZERO)) for player in players)
        targets = _some(f"{_short(game.states[state])}: {_short(p)}" for state, p in outcome.next.items())
        signals = _some(f"{_short(y)}: {_short(p)}" for y, p in signals_in(news_after(stage, joint) or {}).items())
        then = f"; then {targets}" * bool(place) + f"; signals {signals}" * bool(signals)
        lines.append(f"  {play or 'it'} pays {rewards}{then}")
    return "\n".join(lines + [f"  and {len(stage.outcomes) - _ROWS:,} more"] * (len(stage.outcomes) > _ROWS))


def _some(texts: Iterator[str]) -> str:
    shown = list(islice(texts, _AGENTS + 1))
    return ", ".join(shown[:_AGENTS] + ["..."] * (len(shown) > _AGENTS))


def _short(value: object) -> str:
    text = " ".join(str(value).splitlines())
    return text if len(text) <= _LONGEST else text[: _LONGEST - 3] + "..."
