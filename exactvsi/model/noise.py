"""Two ways to hide the actions: reports that are sometimes wrong, and hands that sometimes slip."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from exactvsi import limits
from exactvsi.arithmetic.extensions import DISCOUNT, declaring, substituted, symbols_of
from exactvsi.arithmetic.figures import quantity
from exactvsi.arithmetic.numbers import ONE, ZERO, rational
from exactvsi.errors import InputError, quoted
from exactvsi.model.stage import Monitoring, Observation, Outcome, Stage


def chance_of_error(
    given: object, declared: Sequence[str], assigned: Mapping[str, Any]
) -> tuple[Any, tuple[str, ...], dict[str, Any]]:
    """A number, or a formula that declares its own letters; with all the game's letters, and any SymPy symbols."""
    with suppress(InputError):
        if not declared:
            return _required_chance(rational(given)), (), {}
    from exactvsi.arithmetic.formula_reading import letters_in, parameter_names, sympy_symbols_in

    with declaring(declared):
        _, new = (isinstance(given, str) and letters_in(given)) or ([], [])
    symbols = sympy_symbols_in(given)
    letters = tuple(dict.fromkeys((*declared, *new, *symbols)))
    with declaring(parameter_names(letters) if letters else ()):
        chance = substituted(quantity(given), assigned)
    if DISCOUNT in symbols_of(chance):
        raise InputError("it cannot depend on the discount factor")
    return _required_chance(chance), letters, symbols


def _required_chance(chance: Any) -> Any:
    if not symbols_of(chance) and not 0 <= chance <= 1:
        raise InputError(f"must be a chance, from 0 to 1, not {chance}")
    return chance


def misreported(stage: Stage, error: Any) -> Stage:
    """Everyone is told the same joint action, in which each agent's part is wrong with this chance."""
    if not stage.deviators:
        return stage
    true = stage.monitoring or _revealing(stage)
    if (actual := true.reported) is None:
        raise InputError(f"state {quoted(stage.name)} has signals of its own, so its actions are never reported")
    slips, names = _slips(stage, error), _names(stage)
    pairs = [(joint, state) for joint in range(len(slips)) for state in stage.successors]
    numbers = {pair: number for number, pair in enumerate(pairs)}
    reports = [
        {numbers[joint, seen.state]: p for joint, p in slips[played].items()}
        for seen, played in zip(true.observations, actual)
    ]
    chances = tuple(_mixed((p, reports[seen]) for seen, p in own.items()) for own in true.chances)
    observations = tuple(Observation(names[joint], state) for joint, state in pairs)
    return replace(stage, monitoring=Monitoring(observations, chances, tuple(joint for joint, _ in pairs)))


def trembling(stage: Stage, error: Any) -> Stage:
    """Each agent's action comes out as another with this chance. What was meant stays hidden."""
    if not stage.deviators:
        return stage
    seen, slips = stage.monitoring or _revealing(stage), _slips(stage, error)
    outcomes = tuple(
        Outcome(*(_mixed((p, stage.outcomes[joint][part]) for joint, p in own.items()) for part in (0, 1)))
        for own in slips
    )
    chances = tuple(_mixed((p, seen.chances[joint]) for joint, p in own.items()) for own in slips)
    return replace(stage, outcomes=outcomes, monitoring=seen._replace(chances=chances))


def _revealing(stage: Stage) -> Monitoring:
    names, pairs = _names(stage), [(joint, s) for joint, own in enumerate(stage.outcomes) for s in own.next]
    numbers = {pair: number for number, pair in enumerate(pairs)}
    chances = tuple({numbers[joint, s]: p for s, p in own.next.items()} for joint, own in enumerate(stage.outcomes))
    return Monitoring(tuple(Observation(names[joint], s) for joint, s in pairs), chances, tuple(k for k, _ in pairs))


def _names(stage: Stage) -> list[str]:
    """Of the joint actions, as signals."""
    plays = [[own[stage.action(k, p)] for p, own in stage.actions.items()] for k in range(len(stage.outcomes))]
    names = [",".join(play) for play in plays]
    return names if len(set(names)) == len(names) else [",".join(map(repr, play)) for play in plays]


def _slips(stage: Stage, error: Any) -> list[dict[int, Any]]:
    """By joint action, the chance of each that comes of it. The principal makes no mistakes."""
    if len(stage.outcomes) ** 2 * len(stage.successors) > limits.SIGNAL_CHANCES:
        raise InputError(
            f"state {quoted(stage.name)} would have more chances than the limit of {limits.SIGNAL_CHANCES:,}"
        )
    found = []
    for meant in range(len(stage.outcomes)):
        chances = {meant: ONE}
        for agent in stage.deviators:
            count, own = len(stage.actions[agent]), stage.action(meant, agent)
            slip = {action: 1 - error if action == own else error / (count - 1) for action in range(count)}
            chances = {stage.swap(k, agent, action): p * q for k, p in chances.items() for action, q in slip.items()}
        found.append(chances)
    return found


def _mixed(parts: Iterable[tuple[Any, Mapping[int, Any]]]) -> dict[int, Any]:
    total: dict[int, Any] = {}
    for weight, part in parts:
        for key, entry in part.items():
            total[key] = total.get(key, ZERO) + weight * entry
    return {key: entry for key, entry in sorted(total.items()) if entry}
