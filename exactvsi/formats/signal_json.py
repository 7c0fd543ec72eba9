"""An outcome's `signal` in a game file: a name, chances by name, or for each name a chance and a next state."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from flint import fmpq

from exactvsi.errors import InputError, quoted, within
from exactvsi.formats.json_text import mapping, record
from exactvsi.model.signals import News, independent_news, signal_chances, signals_in, states_in


def read_news(entry: Mapping[str, Any], read_next: Callable[[object], Mapping[int, fmpq]]) -> News:
    given = entry["signal"]
    common = read_next(entry["next"]) if "next" in entry else None
    with within("signal"):
        if not isinstance(given, str | Mapping):
            raise InputError(f"expected a name, or chances by name, found {quoted(given)}")
        chances, states = {}, {}
        for name, body in ({given: 1} if isinstance(given, str) else mapping(given)).items():
            with within(quoted(name)):
                fields = record(body, ("chance",), ("next",)) if isinstance(body, Mapping) else {"chance": body}
                if (later := read_next(fields["next"]) if "next" in fields else common) is None:
                    raise InputError("neither it nor its outcome has a 'next'")
                chances[name], states[name] = fields["chance"], later
        if common is not None and states and all(own is not common for own in states.values()):
            raise InputError("each signal has a 'next' of its own, so the outcome's would never apply")
        parts = (independent_news({name: chance}, states[name]) for name, chance in signal_chances(chances).items())
        return {seen: chance for part in parts for seen, chance in part.items()}


def next_to_json(chances: Mapping[int, fmpq], states: Sequence[str]) -> str | dict[str, str]:
    named = {states[state]: str(chance) for state, chance in chances.items()}
    return named if len(named) > 1 else next(iter(named))


def news_to_dict(news: News, states: Sequence[str]) -> dict[str, Any]:
    signals, later = signals_in(news), states_in(news)
    if independent_news(signals, later) == news:
        named = {name: str(chance) for name, chance in signals.items()}
        return {"next": next_to_json(later, states), "signal": named if len(named) > 1 else next(iter(named))}

    def given(name: str) -> dict[int, fmpq]:
        return {state: chance / signals[name] for (signal, state), chance in news.items() if signal == name}

    return {
        "signal": {name: {"chance": str(p), "next": next_to_json(given(name), states)} for name, p in signals.items()}
    }
