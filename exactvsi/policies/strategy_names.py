"""Reading the name of a strategy, with its numbers, and whose it is."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

from flint import fmpq

from exactvsi.arithmetic.extensions import Symbolic, substituted
from exactvsi.arithmetic.numbers import ONE, ZERO
from exactvsi.errors import InputError, quoted, unknown, within
from exactvsi.model.game import Game
from exactvsi.policies.letters import read_in_letters

Named = TypeVar("Named")
STRATEGIES = (
    *("grim", "punish-for:K", "tit-for-tat", "win-stay-lose-shift"),
    *("always-cooperate", "always-defect", "memory-one:p1,p2,p3,p4", "generous-tit-for-tat:q"),
)
TRIGGERS = ("grim", "punish-for")
_OUTCOMES = ("CC", "CD", "DC", "DD")
_AXELROD = {  # its memory-one players that keep no chances
    "Cooperator": "always-cooperate",
    "Defector": "always-defect",
    "Tit For Tat": "memory-one:1,0,1,0",
    "Win-Stay Lose-Shift": "memory-one:1,0,0,1",
    "Alternator": "memory-one:0,0,1,1",
    "Suspicious Tit For Tat": "memory-one:1,0,1,0,0",
    "Anti Tit For Tat": "memory-one:0,1,0,1",
    "Bully": "memory-one:0,1,0,1,0",
}


class StrategyName(NamedTuple):
    """`chances` are those of cooperating after CC, CD, DC and DD, and at the start. `periods` may be a letter."""

    kind: str
    periods: Any = None
    chances: tuple[Any, ...] = ()


def assigned_names(game: Game, given: object) -> dict[int | None, object]:
    """By agent, or under None for all who have none of their own."""
    if isinstance(given, Mapping):
        return {_agent(game, agent): name for agent, name in given.items()}
    entries: list[Any] = list(given) if isinstance(given, Sequence) and not isinstance(given, str) else [given]
    if len(entries) > 1 and not any(isinstance(entry, str) and "=" in entry for entry in entries):
        if len(entries) != len(game.agents):
            raise InputError(f"expected one strategy for each of {len(game.agents)} agents, found {len(entries)}")
        return dict(enumerate(entries, 1))
    found: dict[int | None, object] = {}
    name: Any
    for entry in entries:
        is_list = isinstance(entry, str) and entry.rpartition("=")[0].strip() not in game.agents
        for part in re.split(",(?=[^,]*=)", entry) if is_list else [entry]:
            agent, sign, name = part.rpartition("=") if isinstance(part, str) else ("", "", part)
            key, name = (_agent(game, agent.strip()), name.strip()) if sign else (None, name)
            if found.setdefault(key, name) != name:
                whose = f"{quoted(agent.strip())} is given two" if sign else "two of them name no agent"
                raise InputError(f"{whose}; give each agent their own once, as in Row=grim")
    return found


def shared_name(game: Game, names: Mapping[int | None, Named]) -> Named | None:
    """The one strategy that all who have a choice follow, if they do, however it was given."""
    choosers = {agent for stage in game.stages for agent in stage.deviators}
    first, *others = [*names.values(), *[None] * (None not in names and not choosers <= names.keys())] or [None]
    return first if all(other == first for other in others) else None


def _agent(game: Game, name: object) -> int:
    if not (agent := game.player_index(name)):
        raise InputError("a named strategy does not say what the principal plays; write a policy file")
    return agent


def numbers_in(name: object) -> list[str]:
    """The texts that follow the colon. A comma within brackets parts none."""
    texts: list[str] = []
    for piece in name.partition(":")[2].split(",") if isinstance(name, str) and ":" in name else ():
        texts.append(f"{texts.pop()},{piece}" if texts and texts[-1].count("(") > texts[-1].count(")") else piece)
    return [text.strip() for text in texts]


def read_name(game: Game, name: object) -> StrategyName:
    if not isinstance(name, str):
        return _from_axelrod(game, name)
    kind, texts = name.partition(":")[0], numbers_in(name)
    if kind == "punish-for":
        return StrategyName(kind, _periods(game, name, texts))
    if kind == "memory-one":
        if len(texts) not in (4, 5):
            raise InputError(
                f"expected four chances and perhaps a fifth, as in 'memory-one:1,0,1,0', not {quoted(name)}"
            )
        return _memory_one(game, [*texts, ONE][:5])
    if kind == "generous-tit-for-tat":
        if len(texts) != 1:
            raise InputError(f"expected the chance of forgiving, as in '{kind}:1/3', not {quoted(name)}")
        return _memory_one(game, [ONE, *texts, ONE, *texts, ONE])
    if name not in STRATEGIES:
        raise unknown("strategy", name, STRATEGIES)
    return StrategyName(kind)


def _periods(game: Game, name: str, texts: Sequence[str]) -> Any:
    periods = None
    if len(texts) == 1 and re.fullmatch("[0-9]{1,9}|.*[^\\W\\d].*", texts[0]):
        periods = substituted(read_in_letters(game, texts[0]), game.assigned)
    if isinstance(periods, Symbolic):
        return periods
    if not isinstance(periods, fmpq) or periods.q != 1 or not 0 < periods < 10**9:
        raise InputError(f"expected a number of periods from 1 to 10**9 - 1, as in 'punish-for:3', not {quoted(name)}")
    return int(periods.p)


def _memory_one(game: Game, given: Sequence[object]) -> StrategyName:
    chances = tuple(read_in_letters(game, chance) for chance in given)
    for chance in chances:
        if not isinstance(chance, Symbolic) and not 0 <= chance <= 1:
            raise InputError(f"the chance {quoted(chance)} is not in [0, 1]")
    return StrategyName("memory-one", None, chances)


def _from_axelrod(game: Game, player: Any) -> StrategyName:
    """By its attributes, so that the library need not be installed."""
    chances, name = getattr(player, "_four_vector", None), getattr(player, "name", None)
    if hasattr(player, "decorator"):
        raise InputError(f"{quoted(player)} has been transformed, so its attributes no longer say how it plays")
    if isinstance(chances, Mapping) and hasattr(player, "_initial"):
        by_outcome = {"".join(str(action)[-1:] for action in key): chance for key, chance in chances.items()}
        first = {"C": ONE, "D": ZERO}.get(str(player._initial)[-1:])
        if by_outcome.keys() == set(_OUTCOMES) and first is not None:
            with within(quoted(player)):
                return _memory_one(game, [*(by_outcome[outcome] for outcome in _OUTCOMES), first])
    elif isinstance(name, str) and name in _AXELROD and hasattr(player, "classifier"):
        return read_name(game, _AXELROD[name])
    raise InputError(f"expected a strategy's name, or a memory-one player of axelrod, found {quoted(player)}")
