"""The `exactvsi-game` format. Version 2 adds `parameters`, and is written only for a game that has some."""

from collections.abc import Mapping
from typing import Any

from exactvsi import limits
from exactvsi.arithmetic.extensions import DISCOUNT, declared, declaring
from exactvsi.arithmetic.figures import quantity
from exactvsi.errors import InputError, quoted, within
from exactvsi.formats.json_text import mapping, record, require_format, sequence
from exactvsi.model.game import PRINCIPAL, Game, as_written, look_up, numbering, require_names
from exactvsi.model.outcomes import exact_outcome, joint_actions, require_size
from exactvsi.model.stage import Outcome, Stage

FORMAT, NEWEST = "exactvsi-game/1", "exactvsi-game/2"


def game_from_dict(data: Mapping[str, Any]) -> Game:
    """The game that a dictionary in the shape of a game file describes. `format` and `start` may be left out."""
    require_format(data, FORMAT, optional=True, newest=2)
    record(data, ("discount", "agents", "states"), ("format", "parameters", "start", "$schema"))
    plain = None if "parameters" in data or declared() else _game(data)
    if plain is not None and not plain.parameters:
        return plain
    from exactvsi.model.parameters import lettered, named_parameters

    with declaring((*named_parameters(data["parameters"]), DISCOUNT) if "parameters" in data else ()):
        return lettered(plain or _game(data))


def _game(data: Mapping[str, Any]) -> Game:
    with within("discount"):
        discount = quantity(data["discount"])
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
    return Game(agents, tuple(stages), discount, start)


def game_to_dict(game: Game) -> dict[str, Any]:
    game.require_standard("a game file")
    game = as_written(game)
    return {
        "format": NEWEST if game.parameters else FORMAT,
        **({"parameters": [name for name in game.parameters if name != DISCOUNT]} if game.parameters else {}),
        "discount": str(game.common_discount),
        "agents": list(game.agents),
        "start": game.states[game.start],
        "states": {name: _stage_to_dict(game, state) for state, name in enumerate(game.states)},
    }


def _stage_to_dict(game: Game, state: int) -> dict[str, Any]:
    if state in game.endings:
        return {}
    stage, outcomes = game.stages[state], []
    for joint, outcome in enumerate(stage.outcomes):
        chances = {game.states[target]: str(chance) for target, chance in outcome.next.items()}
        outcomes.append(
            {
                "play": game.play(state, joint),
                "rewards": {game.players[player]: str(reward) for player, reward in outcome.rewards.items()},
                "next": chances if len(chances) > 1 else next(iter(chances)),
            }
        )
    return {"actions": {game.players[p]: list(names) for p, names in stage.actions.items()}, "outcomes": outcomes}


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
        table = list(shape.outcomes)
        with within("outcomes"):
            entries = sequence(fields["outcomes"])
        for position, entry in enumerate(entries, 1):
            with within(f"outcome {position}"):
                outcome = self.outcome(record(entry, ("next",), ("play", "rewards")))
                with within("play"):
                    matched = self.matching(shape, self.play(numbers, entry.get("play", {})))
                fresh = [joint for joint in matched if table[joint] is unmatched]
                if not fresh:
                    raise InputError("it never applies, because earlier outcomes match all its joint actions")
                self.transitions += len(fresh) * (len(outcome.rewards) + len(outcome.next))
                if self.transitions > limits.TRANSITIONS:
                    raise InputError(f"the game has more rewards and chances than the limit of {limits.TRANSITIONS:,}")
                for joint in fresh:
                    table[joint] = outcome
        if unmatched in table:
            joint = table.index(unmatched)
            play = {self.names[player]: names[shape.action(joint, player)] for player, names in actions.items()}
            raise InputError(f"no outcome matches the joint action {play}")
        return Stage(name, actions, tuple(table))

    def actions(self, given: object) -> dict[int, tuple[str, ...]]:
        actions = {}
        for name, names in mapping(given).items():
            player = look_up("player", name, self.players)
            with within(quoted(name)):
                require_names(sequence(names), "")
            actions[player] = tuple(names)
        return dict(sorted(actions.items()))

    def outcome(self, entry: Mapping[str, Any]) -> Outcome:
        with within("rewards"):
            rewards = {look_up("player", p, self.players): r for p, r in mapping(entry.get("rewards", {})).items()}
        with within("next"):
            if not isinstance(entry["next"], str | Mapping):
                raise InputError(f"expected a state, or chances by state, found {quoted(entry['next'])}")
            targets = {entry["next"]: 1} if isinstance(entry["next"], str) else mapping(entry["next"])
            chances = {look_up("state", state, self.states): chance for state, chance in targets.items()}
        return exact_outcome(rewards, chances)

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
