"""The `exactvsi-game` format. A game is written in the lowest version that holds it.

Version 2 adds `parameters`. Version 3 adds signals, `rounds`, and discount factors that differ or are 1.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from exactvsi import limits
from exactvsi.arithmetic.extensions import DISCOUNT, declared, declaring
from exactvsi.arithmetic.figures import quantity
from exactvsi.arithmetic.numbers import ZERO
from exactvsi.errors import InputError, quoted, within
from exactvsi.formats.json_text import mapping, record, require_format, sequence
from exactvsi.model.game import PRINCIPAL, Game, look_up, numbering, require_names
from exactvsi.model.outcomes import exact_outcome, joint_actions, require_size
from exactvsi.model.stage import Outcome, Stage

if TYPE_CHECKING:
    from exactvsi.model.signals import News

STEM = "exactvsi-game"


def game_from_dict(data: Mapping[str, Any]) -> Game:
    """The game that a dictionary in the shape of a game file describes. `format` and `start` may be left out."""
    require_format(data, f"{STEM}/1", optional=True, newest=3)
    record(data, ("discount", "agents", "states"), ("format", "parameters", "start", "rounds", "$schema"))
    if _has_intervals(data["states"]):
        from exactvsi.formats.continuous_json import continuous_game

        return continuous_game(data, game_from_dict)
    plain = None if "parameters" in data or declared() else _game(data)
    if plain is not None and not plain.parameters:
        return plain
    from exactvsi.model.parameters import lettered, named_parameters

    with declaring((*named_parameters(data["parameters"]), DISCOUNT) if "parameters" in data else ()):
        return lettered(plain or _game(data))


def _has_intervals(states: object) -> bool:
    menus = (
        (body.get("actions") for body in states.values() if isinstance(body, Mapping))
        if isinstance(states, Mapping)
        else ()
    )
    return any(isinstance(own, Mapping) for menu in menus if isinstance(menu, Mapping) for own in menu.values())


def _game(data: Mapping[str, Any]) -> Game:
    with within("discount"):
        discount: Any = data["discount"] if isinstance(data["discount"], Mapping) else quantity(data["discount"])
    with within("agents"):
        agents = tuple(sequence(data["agents"]))
        require_names(agents, "", allow_none=True)
        if PRINCIPAL in agents:
            raise InputError(f"the name {PRINCIPAL!r} is reserved for player 0")
    with within("states"):
        states = mapping(data["states"])
        require_names(list(states), "")
    reader = _StageReader((PRINCIPAL, *agents), tuple(states))
    with within("start"):
        start = look_up("state", data["start"], reader.states) if "start" in data else 0
    stages = []
    for name, body in states.items():
        with within(f"state {quoted(name)}"):
            stages.append(reader.stage(name, body))
    if not isinstance(data["discount"], Mapping) and "rounds" not in data:
        return Game(agents, tuple(stages), discount, start)
    game = Game(agents, tuple(stages), ZERO, start)
    if isinstance(discount, Mapping):
        from exactvsi.model.discounts import own_factors

        discount = own_factors(game.players, discount, quantity, pays_principal=game.pays_principal)
    return replace(game.with_rounds(data["rounds"]) if "rounds" in data else game, discount=discount)


class _StageReader:
    def __init__(self, players: tuple[str, ...], states: tuple[str, ...]) -> None:
        self.names, self.players, self.states = players, numbering(players), numbering(states)
        self.joint_actions = self.matches = self.transitions = 0

    def stage(self, name: str, body: object) -> Stage:
        if not mapping(body):
            return Stage.end(name, self.states[name])
        fields = record(body, ("outcomes",), ("actions",))
        with within("actions"):
            actions = self.actions(fields.get("actions", {}))
        size = joint_actions(map(len, actions.values()))
        self.joint_actions += size
        require_size(self.joint_actions)
        unmatched = Outcome({}, {})
        shape = Stage(name, actions, (unmatched,) * size)
        numbers = {player: numbering(names) for player, names in actions.items()}
        table, signals = list(shape.outcomes), dict[int, "News"]()
        with within("outcomes"):
            entries = sequence(fields["outcomes"])
        for position, entry in enumerate(entries, 1):
            with within(f"outcome {position}"):
                outcome, news = self.outcome(entry)
                with within("play"):
                    matched = self.matching(shape, self.play(numbers, entry.get("play", {})))
                fresh = [joint for joint in matched if table[joint] is unmatched]
                if not fresh:
                    raise InputError("it never applies, because earlier outcomes match all its joint actions")
                self.transitions += len(fresh) * (len(outcome.rewards) + len(news or outcome.next))
                if self.transitions > limits.TRANSITIONS:
                    raise InputError(f"the game has more rewards and chances than the limit of {limits.TRANSITIONS:,}")
                for joint in fresh:
                    table[joint] = outcome
                signals |= dict.fromkeys(fresh, news) if news else {}
        if unmatched in table:
            joint = table.index(unmatched)
            play = {self.names[player]: names[shape.action(joint, player)] for player, names in actions.items()}
            raise InputError(f"no outcome matches the joint action {play}")
        if not signals:
            return Stage(name, actions, tuple(table))
        from exactvsi.model.signals import monitored

        return monitored(Stage(name, actions, tuple(table)), [signals.get(joint) for joint in range(size)])

    def actions(self, given: object) -> dict[int, tuple[str, ...]]:
        actions = {}
        for name, names in mapping(given).items():
            player = look_up("player", name, self.players)
            with within(quoted(name)):
                require_names(sequence(names), "")
            actions[player] = tuple(names)
        return dict(sorted(actions.items()))

    def outcome(self, entry: Mapping[str, Any]) -> tuple[Outcome, "News | None"]:
        record(entry, ("signal",) if "signal" in mapping(entry) else ("next",), ("play", "rewards", "next", "signal"))
        with within("rewards"):
            rewards = {look_up("player", p, self.players): r for p, r in mapping(entry.get("rewards", {})).items()}
        if "signal" not in entry:
            return exact_outcome(rewards, self.targets(entry["next"])), None
        from exactvsi.formats.signal_json import read_news
        from exactvsi.model.signals import states_in

        news = read_news(entry, lambda given: exact_outcome({}, self.targets(given)).next)
        return exact_outcome(rewards, states_in(news)), news

    def targets(self, given: object) -> dict[int, object]:
        with within("next"):
            if not isinstance(given, str | Mapping):
                raise InputError(f"expected a state, or chances by state, found {quoted(given)}")
            targets = {given: 1} if isinstance(given, str) else mapping(given)
            return {look_up("state", state, self.states): chance for state, chance in targets.items()}

    def play(self, numbers: Mapping[int, Mapping[str, int]], given: object) -> dict[int, int]:
        chosen = {}
        for name, action in mapping(given).items():
            player = look_up("player", name, self.players)
            if player not in numbers:
                raise InputError(f"{quoted(name)} has no actions at this state")
            with within(quoted(name)):
                chosen[player] = look_up("action", action, numbers[player])
        return chosen

    def matching(self, stage: Stage, chosen: Mapping[int, int]) -> list[int]:
        joints = [stage.joint(chosen)]
        for player in stage.choosers:
            if player not in chosen:
                steps = range(0, len(stage.actions[player]) * stage.strides[player], stage.strides[player])
                joints = [joint + step for joint in joints for step in steps]
        self.matches += len(joints)
        if self.matches > limits.MATCHES:
            raise InputError(f"the outcomes match more joint actions than the limit of {limits.MATCHES:,}")
        return joints
