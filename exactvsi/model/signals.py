"""Public signals as files have them: by name, with the next state that comes with each."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from flint import fmpq

from exactvsi.arithmetic.numbers import ZERO
from exactvsi.errors import InputError, quoted
from exactvsi.model.outcomes import exact_chances
from exactvsi.model.stage import Monitoring, Observation, Stage

News = Mapping[Observation, fmpq]  # what follows one joint action; zeros are left out


def signal_chances(given: Mapping[str, object]) -> dict[str, fmpq]:
    names = list(given)
    for name in names:
        if not isinstance(name, str) or not name:
            raise InputError(f"a signal's name must be non-empty text, not {quoted(name)}")
    return {names[place]: chance for place, chance in exact_chances(dict(enumerate(given.values()))).items()}


def independent_news(signals: Mapping[str, fmpq], states: Mapping[int, fmpq]) -> dict[Observation, fmpq]:
    return {Observation(signal, state): p * q for signal, p in signals.items() for state, q in states.items()}


def signals_in(news: News) -> dict[str, fmpq]:
    chances: dict[str, fmpq] = {}
    for (signal, _), chance in news.items():
        chances[signal] = chances.get(signal, ZERO) + chance
    return chances


def states_in(news: News) -> dict[int, fmpq]:
    chances: dict[int, fmpq] = {}
    for (_, state), chance in news.items():
        chances[state] = chances.get(state, ZERO) + chance
    return dict(sorted(chances.items()))


def monitored(stage: Stage, by_joint: Sequence[News | None]) -> Stage:
    """Observations are numbered in the order of their names and states, so that a certificate suits every format."""
    given = [news for news in by_joint if news is not None]
    if not given:
        return stage
    if len(given) < len(by_joint):
        lacking = by_joint.index(None)
        play = ", ".join(quoted(names[stage.action(lacking, player)]) for player, names in stage.actions.items())
        raise InputError(f"the joint action {play} has no signal; if one outcome of a state has a signal, all must")
    numbers = {seen: number for number, seen in enumerate(sorted({seen for news in given for seen in news}))}
    chances = tuple(dict(sorted((numbers[seen], chance) for seen, chance in news.items())) for news in given)
    return replace(stage, monitoring=Monitoring(tuple(numbers), chances))


def news_after(stage: Stage, joint: int) -> News | None:
    if (hidden := stage.monitoring) is None:
        return None
    return {hidden.observations[seen]: chance for seen, chance in hidden.chances[joint].items()}


def as_filed(stage: Stage) -> Stage:
    """As it is read back from a file."""
    return monitored(stage, [news_after(stage, joint) for joint in range(len(stage.outcomes))])
