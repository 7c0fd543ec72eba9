"""A game as the rows of an sGameSolver table."""

import re
from dataclasses import replace

from flint import fmpq

from exactvsi.arithmetic.numbers import ZERO
from exactvsi.errors import InputError, notify, quoted
from exactvsi.formats.sheets import Cell, cell_text, require_cells, trimmed
from exactvsi.formats.table import DISCOUNT_ROW
from exactvsi.model.game import PRINCIPAL, Game
from exactvsi.model.signals import independent_news, news_after, signals_in
from exactvsi.model.stage import Outcome, Stage


def start_first(game: Game) -> Game:
    """The same game with its start listed first, which is how a table marks it."""
    if game.start == 0:
        return game
    notify(f"a table starts at its first state, so {quoted(game.states[game.start])} was moved to the top")
    order = [game.start, *(state for state in range(len(game.stages)) if state != game.start)]
    place = {state: position for position, state in enumerate(order)}
    return replace(game, stages=tuple(game.stages[state].renumbered(place.__getitem__) for state in order), start=0)


def table_rows(game: Game) -> list[list[Cell]]:
    has_principal = game.pays_principal or not game.agents or any(0 in stage.actions for stage in game.stages)
    players = range(0 if has_principal else 1, len(game.players))
    signals = sorted({signal for own in game.stages if own.monitoring for signal, _ in own.monitoring.observations})
    _require_plain_names(game, signals)
    require_cells((2 * len(players) + 2 + len(signals)) * sum(len(stage.outcomes) for stage in game.stages))
    rows: list[list[Cell]] = [
        ["state", *(f"{kind}_{game.players[player]}" for kind in "au" for player in players), "to_state"],
        [DISCOUNT_ROW, *[""] * len(players), *(game.discounts[player] for player in players), ""],
    ]
    rows[0] += [f"y_{signal}" for signal in signals]
    rows[1] += [""] * len(signals)
    numbers, states = set(game.discounts), set(game.states)
    for state, stage in enumerate(game.stages):
        for joint, outcome in enumerate(stage.outcomes):
            play = game.play(state, joint)
            actions = [play.get(game.players[player], "") for player in players]
            payoffs = [outcome.rewards.get(player, ZERO) for player in players]
            chances = _signal_chances(stage, joint)
            news: list[Cell] = [chances.get(signal, ZERO) if chances else "" for signal in signals]
            rows.append([stage.name, *actions, *payoffs, _to_state(game, outcome, states), *news])
            numbers.update(payoffs, outcome.next.values(), chances.values())
    if signals:
        notify("the table has signals, which sGameSolver cannot read")
    elif game.parameters:
        notify("the table has formulas, which sGameSolver cannot read")
    elif any("/" in cell_text(number) for number in numbers):
        notify("some numbers have no exact decimal and were written as fractions, which sGameSolver cannot read")
    return rows


def _signal_chances(stage: Stage, joint: int) -> dict[str, fmpq]:
    if (news := news_after(stage, joint)) is None:
        return {}
    if independent_news(chances := signals_in(news), stage.outcomes[joint].next) != news:
        raise InputError(
            f"a table cannot keep the signals of state {quoted(stage.name)}, which are tied to the next; write .json"
        )
    return chances


def _to_state(game: Game, outcome: Outcome, states: set[str]) -> str:
    if len(outcome.next) == 1:
        return game.states[next(iter(outcome.next))]
    text = ", ".join(_entry(game.states[state], chance) for state, chance in outcome.next.items())
    return f"{{{text}}}" if text in states else text


def _entry(name: str, chance: fmpq) -> str:
    if re.search(r"""[:,;{}"'\u201c]""", name):
        name = '"' + re.sub(r'(["\\])', r"\\\1", name) + '"'
    return f"{name}: {cell_text(chance)}"


def _require_plain_names(game: Game, signals: list[str]) -> None:
    actions = [name for stage in game.stages for names in stage.actions.values() for name in names]
    for name in (*game.agents, *game.states, *actions, *signals):
        if name != trimmed(name).strip() or re.search(r"[\x00-\x1f\ufffe\uffff]", name):
            raise InputError(f"a table cannot keep the invisible characters of the name {name[:60]!a}")
    if DISCOUNT_ROW in game.states:
        raise InputError(f"a table cannot have a state named {DISCOUNT_ROW!r}, which marks the discount factors")
    for name in game.agents:
        if name.lower() == PRINCIPAL:
            raise InputError(f"a table cannot have an agent named {name!r}, who would be read as the principal")
