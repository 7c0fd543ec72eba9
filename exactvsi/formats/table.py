"""sGameSolver's tables: a row for each state and joint action, and a row `delta` of discount factors."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product

from flint import fmpq

from exactvsi.arithmetic.figures import quantity
from exactvsi.arithmetic.numbers import ZERO
from exactvsi.errors import InputError, notify, quoted, unknown, within
from exactvsi.formats.sheets import Sheet, SheetRow, Stored, Unreadable, require_cells, trimmed
from exactvsi.formats.spelling import Spelling
from exactvsi.formats.table_columns import read_columns, same_names
from exactvsi.model.game import PRINCIPAL, Game, numbering
from exactvsi.model.outcomes import exact_chances, joint_actions, require_size, with_ending
from exactvsi.model.parameters import listed_discounts
from exactvsi.model.signals import News, independent_news, monitored, signal_chances
from exactvsi.model.stage import Outcome, Stage

DISCOUNT_ROW = "delta"
# `label: chance`. A comma between digits belongs to the chance, unless a label and its colon follow at once.
_ENTRY = re.compile(
    r"""\s*+(?:"((?:[^"\\]|\\.)*+)"|'([^']*+)'|\u201c([^\u201d]*+)\u201d|([^:,;]++))\s*+:"""
    r"""\s*+([^:,;]++(?:(?<=[0-9]),[0-9][^:,;]*+(?!:))?)(?:[,;]\s*+|$)"""
)


def game_from_sheet(sheet: Sheet, discount: fmpq | None = None, rounds: int | None = None) -> Game:
    """With a `discount`, the table's own are not read."""
    table = _Table(sheet)
    factors = table.discounts() if discount is None else {}
    stages = [table.stage(name, rows) for name, rows in table.by_state.items()]
    entered = {0, *(state for stage in stages for state in stage.successors)}
    for state, stage in enumerate(stages):
        if state not in entered and not stage.actions:  # most likely a row of totals
            notify(f"{quoted(stage.name)} was read as a state, although nobody moves there and nothing leads to it")
    game = Game(table.columns.agents, with_ending(stages), ZERO)
    if discount is None:
        with within(f"row {table.discount_rows[0].number}"):
            discount = listed_discounts(game.players, factors, pays_principal=game.pays_principal)
    return replace(game if rounds is None else game.with_rounds(rounds), discount=discount)


class _Table:
    def __init__(self, sheet: Sheet) -> None:
        self.header = sheet.header.cells
        with within(f"row {sheet.header.number}"):
            self.columns = read_columns(self.header)
        self.players = (PRINCIPAL, *self.columns.agents)
        require_cells(len(sheet.rows) * len(self.header))
        rows = list(self._rows(sheet))
        self.by_state: dict[str, list[SheetRow]] = {}
        for row in rows:
            self.by_state.setdefault(row.cells[self.columns.state], []).append(row)
        self.discount_rows = self._take_discount_rows()
        require_size(len(rows) - len(self.discount_rows))
        if not self.by_state:
            raise InputError("the table has a header but no states")
        self.states = numbering(list(self.by_state))
        with within(f"row {sheet.header.number}"):
            self.chance_columns = self._chance_columns()
        self.spelling = Spelling((text for row in rows for text in self._numbers(row)), sheet.delimiter)

    def _rows(self, sheet: Sheet) -> Iterator[SheetRow]:
        """The rows that say something about the game, each as wide as the header."""
        used, width = self.columns.used, max(position for position, name in enumerate(self.header, 1) if name)
        for number, given in sheet.rows:
            row = SheetRow(number, [*given, *[""] * (width - len(given))])
            is_comment = given[0].startswith("#") and not any(given[1:])
            if is_comment or not any(row.cells[column] for column in used) or given == self.header:
                continue
            if sheet.delimiter and any(given[width:]):
                raise InputError(
                    f"there are more cells than the header has; put quotes round a cell that holds {sheet.delimiter!r}",
                    f"row {number}",
                )
            for column in used:
                if isinstance(row.cells[column], Unreadable):
                    raise InputError(row.cells[column], self._place(row, column))
            if not row.cells[self.columns.state]:
                raise InputError("the cell is empty; name the state in every row", self._place(row, self.columns.state))
            yield row

    def _place(self, row: SheetRow, column: int) -> str:
        return f"row {row.number}, column {quoted(self.header[column])}"

    def _take_discount_rows(self) -> list[SheetRow]:
        if DISCOUNT_ROW in self.by_state:
            return self.by_state.pop(DISCOUNT_ROW)
        for name, rows in self.by_state.items():  # in another case, it may be the name of a true state
            is_idle = not any(row.cells[column] for row in rows for column in self.columns.actions.values())
            if name.lower() == DISCOUNT_ROW and is_idle:
                return self.by_state.pop(name)
        return []

    def _chance_columns(self) -> dict[int, int]:
        if self.columns.to_state is not None:
            return {}
        columns = same_names(self.columns.chances, self.states)
        for name in columns:
            if name not in self.states:
                raise InputError(f"there is a column {quoted(f'phi_{name}')}, but that state has no rows")
        for name in self.states:
            if name not in columns:
                raise InputError(f"the state {quoted(name)} has no column {quoted(f'phi_{name}')}")
        return {self.states[name]: column for name, column in columns.items()}

    def _numbers(self, row: SheetRow) -> Iterator[str]:
        """The numbers that someone typed, which show the decimal mark in use."""
        columns = (*self.columns.payoffs.values(), *self.chance_columns.values(), *self.columns.signals.values())
        cells = (row.cells[column] for column in columns)
        yield from (cell for cell in cells if not isinstance(cell, Stored))
        if self.columns.to_state is not None and row.cells[self.columns.to_state] not in self.states:
            yield from (chance for _, chance in _entries(row.cells[self.columns.to_state]) or ())

    def _number(self, row: SheetRow, column: int) -> str:
        """The cell in plain spelling. It stays text, since only a decimal may have been rounded."""
        try:
            if not row.cells[column]:
                raise InputError("the cell is empty; write 0 if that is meant")
            quantity(text := self.spelling.plain(row.cells[column]))
        except InputError as error:
            raise InputError(error.cause, self._place(row, column)) from None
        return text

    def discounts(self) -> dict[str, str]:
        if not self.discount_rows:
            raise InputError(
                f"no row has the state {DISCOUNT_ROW!r} and the discount factors; add it, or give --discount "
                "(discount= in Python)"
            )
        row, *others = self.discount_rows
        if others:
            raise InputError(f"row {row.number} already gave the discount factors", f"row {others[0].number}")
        columns = self.columns.payoffs.items()
        blank = [self.players[player] for player, column in columns if player and not row.cells[column]]
        if blank and len({row.cells[column] for _, column in columns} - {""}) == 1:
            notify(f"row {row.number} gives {quoted(blank[0])} no discount factor, so all players share the one there")
        return {self.players[player]: self._number(row, column) for player, column in columns if row.cells[column]}

    def stage(self, name: str, rows: Sequence[SheetRow]) -> Stage:
        actions = {p: names for p, column in self.columns.actions.items() if (names := self._actions(rows, column))}
        columns = [self.columns.actions[player] for player in actions]
        listed: dict[tuple[str, ...], SheetRow] = {}
        for row in rows:
            if (first := listed.setdefault(tuple(row.cells[column] for column in columns), row)) is not row:
                raise InputError(f"it repeats the state and actions of row {first.number}", f"row {row.number}")
        with within(f"state {quoted(name)}"):
            if joint_actions(map(len, actions.values())) > len(rows):
                missing = next(play for play in product(*actions.values()) if play not in listed)
                named = (f"{self.players[player]}={quoted(action)}" for player, action in zip(actions, missing))
                raise InputError(f"there is no row for the actions {', '.join(named)}{self._misspelling(actions)}")
        rows = [listed[play] for play in product(*actions.values())]
        stage = Stage(str(name), actions, tuple(map(self._outcome, rows)))
        news = list(map(self._news, rows, stage.outcomes))
        with within(f"state {quoted(name)}"):
            return monitored(stage, news)

    def _news(self, row: SheetRow, outcome: Outcome) -> News | None:
        """A row with no chance of any signal has its actions seen."""
        given = {name: self._number(row, column) for name, column in self.columns.signals.items() if row.cells[column]}
        with within(f"row {row.number}, signals"):
            return independent_news(signal_chances(given), outcome.next) if given else None

    def _misspelling(self, actions: Mapping[int, Sequence[str]]) -> str:
        """A row seems to be missing if one action was typed in two ways."""
        for player, names in actions.items():
            spellings: dict[str, str] = {}
            for name in names:
                letters = re.sub(r"\W", "", name.casefold()) or name
                if (other := spellings.setdefault(letters, name)) != name:
                    return f"; are {quoted(other)} and {quoted(name)} one action of {self.players[player]}?"
        return ""

    def _actions(self, rows: Sequence[SheetRow], column: int) -> tuple[str, ...]:
        names = dict.fromkeys(str(row.cells[column]) for row in rows)
        if "" in names and len(names) > 1:
            row = next(row for row in rows if not row.cells[column])
            raise InputError(
                "the cell is empty, but the player moves in this state's other rows", self._place(row, column)
            )
        return () if "" in names else tuple(names)

    def _outcome(self, row: SheetRow) -> Outcome:
        payoffs = self.columns.payoffs.items()
        rewards = {player: reward for player, column in payoffs if (reward := quantity(self._number(row, column)))}
        ending = len(self.states)
        if self.columns.to_state is not None:
            with within(self._place(row, self.columns.to_state)):
                return Outcome(rewards, exact_chances(self._targets(row.cells[self.columns.to_state]), ending))
        columns = self.chance_columns.items()
        given = {state: self._number(row, column) for state, column in columns if row.cells[column] not in ("", "0")}
        with within(f"row {row.number}"):
            chances = exact_chances(given, ending)
        for _, column in columns if ending in chances else ():
            self._number(row, column)  # an empty cell is surely 0 only if the others leave nothing over
        return Outcome(rewards, chances)

    def _targets(self, text: str) -> Mapping[int, str]:
        if text in self.states:
            return {self.states[text]: "1"}
        entries = _entries(text)
        if entries is None and ":" in text:
            raise InputError(f"expected a state, or chances like 'A: 0.4, B: 0.6', found {quoted(text)}")
        targets: dict[int, str] = {}
        for name, chance in [(_unwrapped(text).rstrip(",").strip("\"'"), "1")] if entries is None else entries:
            if name not in self.states:
                raise unknown("state", name, self.states)
            if self.states[name] in targets:
                raise InputError(f"the state {quoted(name)} is repeated")
            targets[self.states[name]] = self.spelling.plain(chance)
        return targets


def _unwrapped(text: str) -> str:
    return trimmed(text[1:-1]) if text.startswith("{") and text.endswith("}") else text


def _entries(cell: str) -> list[tuple[str, str]] | None:
    """The labels and chances of `A: 0.4, "B": 0.1`; None if the cell is not such a list."""
    text, position, entries = _unwrapped(cell), 0, []
    while position < len(text):
        if not (entry := _ENTRY.match(text, position)):
            return None
        label = trimmed(entry[2] or entry[3] or entry[4] or "") or re.sub(r'\\(["\\])', r"\1", entry[1] or "")
        entries.append((label, trimmed(entry[5]).strip("\"'")))
        position = entry.end()
    return entries
