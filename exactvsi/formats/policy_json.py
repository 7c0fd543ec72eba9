"""The `exactvsi-policy` format. Version 2 adds `after`, and version 3 its `signal`, `parameters` and `actions`.

Each is written only if it is needed.
"""

from collections.abc import Mapping
from dataclasses import replace
from statistics import mode
from typing import Any

from exactvsi.arithmetic.extensions import DISCOUNT, declaring
from exactvsi.arithmetic.figures import figure
from exactvsi.arithmetic.numbers import ONE, Number, bounded_sum
from exactvsi.errors import InputError, notify, quoted, within
from exactvsi.formats.files import PathLike, write_atomically
from exactvsi.formats.json_text import json_text, mapping, read_json, record, require_format, sequence
from exactvsi.model.game import Game, look_up, numbering
from exactvsi.model.policy import Move, NamedPoints, Node, Policy, Punishments, Reaction
from exactvsi.model.stage import Monitoring

STEM = "exactvsi-policy"
UNSEEN = (
    "'punish' reacts to a deviation, which nobody sees in this game, unless the equilibrium is coarse; "
    "match a 'signal' under 'after'"
)


def load_policy(path: PathLike, game: Game) -> Policy:
    """The policy in a file, read against the game's names."""
    with within(file=str(path)):
        return policy_from_dict(read_json(path), game)


def save_policy(policy: Policy, path: PathLike) -> None:
    """A name that ends in `.gz` is compressed."""
    policy = replace(policy, punish={}) if policy.punishes_in_vain else policy
    write_atomically(path, json_text(policy_to_dict(policy), depth=2))


def policy_from_dict(data: Mapping[str, Any], game: Game) -> Policy:
    """The policy that a dictionary in the shape of a policy file describes. `format` may be left out."""
    if (policy := walked_policy(data, game)).punishes_in_vain:
        notify(UNSEEN)
    return policy


def walked_policy(data: Mapping[str, Any], game: Game) -> Policy:
    policy = unwalked_policy(data, game)
    policy.reached  # noqa: B018 - raises here, with the file's name, if some history has no node
    return policy


def unwalked_policy(data: Mapping[str, Any], game: Game) -> Policy:
    require_format(data, f"{STEM}/1", optional=True, newest=3)
    record(data, ("nodes",), ("format", "start", "punish", "parameters", "actions", "$schema"))
    with declaring(letters_of(data, game)):
        if "actions" in data or game.is_continuous:
            from exactvsi.formats.continuous_json import read_points

            return _policy(data, *read_points(data.get("actions", {}), game))
        return _policy(data, game, {})


def letters_of(data: object, game: Game) -> tuple[str, ...]:
    """The symbols that a policy's formulas may have: the game's, and its own."""
    if not isinstance(data, Mapping) or "parameters" not in data:
        return (*game.declared, *game.parameters)
    from exactvsi.model.parameters import named_parameters

    return (*game.declared, *game.parameters, *named_parameters(data["parameters"]), DISCOUNT)


def _policy(data: Mapping[str, Any], game: Game, points: NamedPoints) -> Policy:
    with within("nodes"):
        reader = _NodeReader(game, numbering(list(mapping(data["nodes"]))))
    nodes = []
    for name, body in data["nodes"].items():
        with within(f"node {quoted(name)}"):
            nodes.append(reader.node(name, body))
    with within("start"):
        start = reader.start(data)
    return Policy(game, tuple(nodes), start, reader.punishments(data), points)


def policy_to_dict(policy: Policy, *, in_a_part: bool = False) -> dict[str, Any]:
    """The letters of a policy `in_a_part` of a proof in symbols are the game's, and are not listed."""
    game, letters = policy.game, () if in_a_part else policy.parameters
    points = {game.players[k]: {name: str(x) for name, x in own.items()} for k, own in policy.points.items()}

    def links(by_state: Mapping[int, int]) -> dict[str, str]:
        return {game.states[state]: policy.nodes[index].name for state, index in by_state.items()}

    def punishments(table: Punishments) -> dict[str, Any]:
        return {"punish": {game.players[agent]: links(row) for agent, row in table.items()}} if table else {}

    def move_to_dict(state: int, move: Move) -> dict[str, Any]:
        usual, rules = move.next, [reaction_to_dict(state, reaction) for reaction in move.after]
        if (hidden := game.stages[state].monitoring) is not None:
            usual, by_signal = _by_signal(hidden, move.next)
            rules = [{"signal": signal, "next": links(own)} for signal, own in by_signal.items()]
        continuation = ({"next": links(usual)} if usual else {}) | ({"after": rules} if rules else {})
        return {"prob": str(move.probability), "play": game.play(state, move.joint), **continuation}

    def reaction_to_dict(state: int, reaction: Reaction) -> dict[str, Any]:
        actions = game.stages[state].actions
        played = {game.players[player]: actions[player][action] for player, action in reaction.played.items()}
        return {"played": played, "next": links(reaction.next)}

    start = {policy.nodes[index].name: str(chance) for index, chance in policy.start.items()}
    return {
        "format": f"{STEM}/{3 if game.hides_actions or letters or points else 2 if policy.reacts else 1}",
        **({"parameters": [str(name) for name in letters if name != DISCOUNT]} if letters else {}),
        **({"actions": points} if points else {}),
        **(
            {"start": start if len(start) != 1 else next(iter(start))}
            if game.start not in game.endings or start
            else {}
        ),
        "nodes": {
            node.name: {
                "state": game.states[node.state],
                "moves": [move_to_dict(node.state, move) for move in node.moves],
                **punishments(node.punish),
            }
            for node in policy.nodes
        },
        **punishments(policy.punish),
    }


def _by_signal(hidden: Monitoring, links: Mapping[int, int]) -> tuple[dict[int, int], dict[str, dict[int, int]]]:
    """For each next state, the node that most signals lead to; and for each signal, the links that differ."""
    targets: dict[int, list[int | None]] = {}
    for seen, (_, state) in enumerate(hidden.observations):
        targets.setdefault(state, []).append(links.get(seen))
    usual = {s: mode(node for node in own if node is not None) for s, own in targets.items() if None not in own}
    others: dict[str, dict[int, int]] = {}
    for seen, node in sorted(links.items()):
        signal, state = hidden.observations[seen]
        if usual.get(state) != node:
            others.setdefault(signal, {})[state] = node
    return usual, others


class _NodeReader:
    def __init__(self, game: Game, nodes: Mapping[str, int]) -> None:
        self.game, self.nodes = game, nodes
        self.actions = [{player: numbering(names) for player, names in s.actions.items()} for s in game.stages]

    def start(self, data: Mapping[str, Any]) -> dict[int, Number]:
        if "start" not in data:
            name = self.game.states[self.game.start]
            if self.game.start in self.game.endings:
                return {}
            if name not in self.nodes:
                raise InputError(f"give a start node, or name a node after the starting state {quoted(name)}")
            return {self.nodes[name]: ONE}
        given = {data["start"]: 1} if isinstance(data["start"], str) else mapping(data["start"])
        chances = {look_up("node", name, self.nodes): figure(chance) for name, chance in given.items()}
        bounded_sum(chances.values())
        return {index: chance for index, chance in chances.items() if chance != 0}

    def node(self, name: str, body: object) -> Node:
        fields = record(body, ("state", "moves"), ("punish",))
        state = self.game.state_index(fields["state"])
        moves = []
        for position, entry in enumerate(sequence(fields["moves"]), 1):
            with within(f"move {position}"):
                record(entry, ("prob",), ("play", "next", "after"))
                joint = self.joint(state, entry.get("play", {}))
                links, after = self.links(entry.get("next", {})), tuple[Reaction, ...]()
                if (hidden := self.game.stages[state].monitoring) is not None:
                    links = self.signal_links(hidden, links, entry.get("after", []))
                elif "after" in entry:
                    after = self.reactions(state, entry["after"])
                moves.append(Move(figure(entry["prob"]), joint, links, after))
        if len(moves) > 16:  # a short list cannot make the policy's own sum slow
            bounded_sum(move.probability for move in moves)
        return Node(name, state, tuple(move for move in moves if move.probability != 0), self.punishments(fields))

    def reactions(self, state: int, given: object) -> tuple[Reaction, ...]:
        found = []
        with within("after"):
            for position, entry in enumerate(sequence(given), 1):
                with within(f"entry {position}"):
                    if "signal" in mapping(entry):
                        raise InputError("it reacts to a signal, but this state has none; its actions are seen")
                    record(entry, ("played", "next"))
                    found.append(Reaction(self.choices(state, entry["played"]), self.links(entry["next"])))
        return tuple(found)

    def signal_links(self, hidden: Monitoring, usual: Mapping[int, int], after: object) -> dict[int, int]:
        """By observation. The entry of `after` for its signal wins over `next`."""
        signals, own = numbering([signal for signal, _ in hidden.observations]), dict[str, Mapping[int, int]]()
        with within("after"):
            for position, entry in enumerate(sequence(after), 1):
                with within(f"entry {position}"):
                    if "played" in mapping(entry):
                        raise InputError(
                            "it reacts to the actions played, which nobody sees at this state; match a 'signal'"
                        )
                    look_up("signal", record(entry, ("signal", "next"))["signal"], signals)
                    if entry["signal"] in own:
                        raise InputError(f"an earlier entry has the signal {quoted(entry['signal'])}; join the two")
                    own[entry["signal"]] = self.links(entry["next"])
        found = ((k, own.get(y, {}).get(s, usual.get(s))) for k, (y, s) in enumerate(hidden.observations))
        return {number: node for number, node in found if node is not None}

    def choices(self, state: int, play: object) -> dict[int, int]:
        chosen, actions = {}, self.actions[state]
        for name, action in mapping(play).items():
            if (player := self.game.player_index(name)) not in actions:
                raise InputError(f"{quoted(name)} has no actions at this state")
            chosen[player] = look_up("action", action, actions[player])
        return chosen

    def joint(self, state: int, play: object) -> int:
        chosen = self.choices(state, play)
        for player in self.game.stages[state].choosers:
            if player not in chosen:
                raise InputError(f"'play' gives no action for {quoted(self.game.players[player])}")
        return self.game.stages[state].joint(chosen)

    def links(self, given: object) -> dict[int, int]:
        return {self.game.state_index(s): look_up("node", name, self.nodes) for s, name in mapping(given).items()}

    def punishments(self, fields: Mapping[str, Any]) -> Punishments:
        if "punish" not in fields:
            return {}
        with within("punish"):
            table = {self.game.player_index(p): self.links(row) for p, row in mapping(fields["punish"]).items()}
            if 0 in table:
                raise InputError("the principal never deviates, so she is never punished")
        return table
