"""The `exactvsi-policy` format. Version 2 adds `after`, and is written only for a policy that uses it."""

from collections.abc import Mapping
from typing import Any

from exactvsi.arithmetic.figures import figure
from exactvsi.arithmetic.numbers import ONE, Number, bounded_sum
from exactvsi.errors import InputError, quoted, within
from exactvsi.formats.files import PathLike, write_atomically
from exactvsi.formats.json_text import json_text, mapping, read_json, record, require_format, sequence
from exactvsi.model.game import Game, look_up, numbering
from exactvsi.model.policy import Move, Node, Policy, Punishments, Reaction

FORMAT, NEWEST = "exactvsi-policy/1", "exactvsi-policy/2"


def load_policy(path: PathLike, game: Game) -> Policy:
    """The policy in a file, read against the game's names."""
    with within(file=str(path)):
        return policy_from_dict(read_json(path), game)


def save_policy(policy: Policy, path: PathLike) -> None:
    """A name that ends in `.gz` is compressed."""
    write_atomically(path, json_text(policy_to_dict(policy), depth=2))


def policy_from_dict(data: Mapping[str, Any], game: Game) -> Policy:
    """The policy that a dictionary in the shape of a policy file describes. `format` may be left out."""
    policy = unwalked_policy(data, game)
    policy.reached  # noqa: B018 - raises here, with the file's name, if some history has no node
    return policy


def unwalked_policy(data: Mapping[str, Any], game: Game) -> Policy:
    game.require_standard("a policy file")
    require_format(data, FORMAT, optional=True, newest=2)
    record(data, ("nodes",), ("format", "start", "punish", "$schema"))
    with within("nodes"):
        reader = _NodeReader(game, numbering(list(mapping(data["nodes"]))))
    nodes = []
    for name, body in data["nodes"].items():
        with within(f"node {quoted(name)}"):
            nodes.append(reader.node(name, body))
    with within("start"):
        start = reader.start(data)
    return Policy(game, tuple(nodes), start, reader.punishments(data))


def policy_to_dict(policy: Policy) -> dict[str, Any]:
    game = policy.game
    game.require_standard("a policy file")

    def links(by_state: Mapping[int, int]) -> dict[str, str]:
        return {game.states[state]: policy.nodes[index].name for state, index in by_state.items()}

    def punishments(table: Punishments) -> dict[str, Any]:
        return {"punish": {game.players[agent]: links(row) for agent, row in table.items()}} if table else {}

    def move_to_dict(state: int, move: Move) -> dict[str, Any]:
        continuation = {"next": links(move.next)} if move.next else {}
        after = {"after": [reaction_to_dict(state, reaction) for reaction in move.after]} if move.after else {}
        return {"prob": str(move.probability), "play": game.play(state, move.joint), **continuation, **after}

    def reaction_to_dict(state: int, reaction: Reaction) -> dict[str, Any]:
        actions = game.stages[state].actions
        played = {game.players[player]: actions[player][action] for player, action in reaction.played.items()}
        return {"played": played, "next": links(reaction.next)}

    start = {policy.nodes[index].name: str(chance) for index, chance in policy.start.items()}
    return {
        "format": NEWEST if policy.reacts else FORMAT,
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
                after = self.reactions(state, entry["after"]) if "after" in entry else ()
                moves.append(Move(figure(entry["prob"]), joint, self.links(entry.get("next", {})), after))
        if len(moves) > 16:  # a short list cannot make the policy's own sum slow
            bounded_sum(move.probability for move in moves)
        return Node(name, state, tuple(move for move in moves if move.probability != 0), self.punishments(fields))

    def reactions(self, state: int, given: object) -> tuple[Reaction, ...]:
        found = []
        with within("after"):
            for position, entry in enumerate(sequence(given), 1):
                with within(f"entry {position}"):
                    record(entry, ("played", "next"))
                    found.append(Reaction(self.choices(state, entry["played"]), self.links(entry["next"])))
        return tuple(found)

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
