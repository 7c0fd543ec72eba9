"""What the header of an sGameSolver table says."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from exactvsi.errors import InputError, notify, quoted
from exactvsi.model.game import PRINCIPAL

HEADER = "state, a_PLAYER, u_PLAYER, and to_state or phi_STATE"
_NAMED = re.compile(r"(a|u|phi|y)_\s*(.+)", re.IGNORECASE | re.DOTALL)


class Columns(NamedTuple):
    """Column positions. `actions` and `payoffs` are keyed by player, and the last two by the label after `_`."""

    agents: tuple[str, ...]
    state: int
    actions: Mapping[int, int]
    payoffs: Mapping[int, int]
    to_state: int | None
    chances: Mapping[str, int]
    signals: Mapping[str, int]

    @property
    def used(self) -> list[int]:
        continuation = self.chances.values() if self.to_state is None else [self.to_state]
        return [self.state, *self.actions.values(), *self.payoffs.values(), *continuation, *self.signals.values()]


def is_header(cells: Sequence[str]) -> bool:
    """Loose enough that a header with a column missing is found, and its fault named."""
    kinds = {_kind(cell)[0] for cell in cells} - {"", "y"}
    return len(kinds) >= 2 and kinds != {"a", "u"}  # with no states, it is a long table


def _kind(cell: str) -> tuple[str, str]:
    if named := _NAMED.fullmatch(cell):
        return named[1].lower(), named[2]
    word = re.sub("[ _-]", "", cell.lower())
    return {"state": "state", "tostate": "to_state"}.get(word, ""), ""


def read_columns(header: Sequence[str]) -> Columns:
    found: dict[str, dict[str, int]] = {kind: {} for kind in ("state", "to_state", "a", "u", "phi", "y")}
    for position, cell in enumerate(header):
        kind, name = _kind(cell)
        if kind and found[kind].setdefault(name, position) != position:
            raise InputError(f"the column {quoted(cell)} is repeated")
        if cell.lower().startswith("signal"):
            notify(f"the column {quoted(cell)} is ignored; the chance of a signal goes in a column y_SIGNAL")
    if not found["state"]:
        raise InputError("there is no column 'state'")
    if not found["u"]:
        raise InputError("there is no column of payoffs, such as 'u_Row'")
    if bool(found["to_state"]) == bool(found["phi"]):
        raise InputError("expected either a column 'to_state' or a column 'phi_STATE' for each state, and not both")
    payoffs = same_names(found["u"], found["a"])
    for name in found["a"]:
        if name not in payoffs:
            raise InputError(f"there is a column {quoted(f'a_{name}')} but no {quoted(f'u_{name}')}")
    principals = [name for name in payoffs if name.lower() == PRINCIPAL]
    if len(principals) > 1:
        raise InputError(f"both {quoted(principals[0])} and {quoted(principals[1])} name the principal")
    if principals and principals != [PRINCIPAL]:
        notify(f"the player {principals[0]!r} was read as the principal, who has no incentive constraint")
    for name in payoffs:
        if name not in found["a"] and name not in principals:
            raise InputError(f"there is a column {quoted(f'u_{name}')} but no {quoted(f'a_{name}')}")
    agents = tuple(name for name in found["a"] if name not in principals)
    players = {**dict.fromkeys(principals, 0), **{name: player for player, name in enumerate(agents, 1)}}
    return Columns(
        agents,
        found["state"][""],
        {player: found["a"][name] for name, player in players.items() if name in found["a"]},
        {player: payoffs[name] for name, player in players.items()},
        found["to_state"].get(""),
        found["phi"],
        found["y"],
    )


def same_names(columns: Mapping[str, int], names: Iterable[str]) -> dict[str, int]:
    """The columns under the given spelling of their names, where only case differs and the match is unique."""
    known = set(names)
    spellings: dict[str, list[str]] = {}
    for name in known - columns.keys():
        spellings.setdefault(name.casefold(), []).append(name)
    renamed: dict[str, int] = {}
    for name, position in columns.items():
        options = [] if name in known else spellings.get(name.casefold(), [])
        renamed[options.pop() if len(options) == 1 else name] = position
    return renamed
