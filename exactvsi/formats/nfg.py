"""Gambit's strategic-form files (`.nfg`), read as a stage game that repeats."""

import re
from collections.abc import Iterable, Iterator, Sequence
from math import prod

from flint import fmpq

from exactvsi.arithmetic.numbers import ONE, ZERO, rational
from exactvsi.errors import InputError, notify, quoted
from exactvsi.formats.files import composed
from exactvsi.formats.stage_games import STATE, stage_game
from exactvsi.model.game import PRINCIPAL, Game
from exactvsi.model.outcomes import require_size
from exactvsi.model.stage import Outcome, Stage

_TOKEN = re.compile(r'"(?:[^"\\]|\\.)*+"|[{}"]|[^\s{},"]+', re.DOTALL)
_PAYOFF = re.compile(r"[-+]?(?:[0-9]++/[0-9]++|(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?+)")


def game_from_nfg(text: str) -> Game:
    tokens = _Tokens(text)
    tokens.expect("NFG")
    tokens.expect("1")
    tokens.expect("R", "D")
    tokens.string()
    agents = _distinct(tokens.strings(), "Player ", reserved=PRINCIPAL)
    if not agents:
        raise tokens.error("the game has no players")
    actions = _strategies(tokens, len(agents))
    if tokens.peek().startswith('"'):
        tokens.string()
    size = prod(map(len, actions))
    if tokens.peek() == "{":
        listed = _outcome_list(tokens, len(agents))
        outcomes = [listed[tokens.whole("an outcome number", 0, len(listed) - 1)] for _ in range(size)]
    else:
        outcomes = [_outcome(tokens, len(agents)) for _ in range(size)]
    if tokens.peek():
        raise tokens.error(f"found {quoted(tokens.peek())} after the last of the {size} joint actions")
    stage = Stage(STATE, dict(enumerate(actions, 1)), tuple(outcomes[k] for k in _file_order(actions)))
    return Game(agents, (stage,), ZERO)


def _file_order(actions: Iterable[Sequence[str]]) -> list[int]:
    """Each joint action's place in a file, where the first player's action varies fastest; in a Stage, the last's."""
    places = [0]
    for names in actions:
        if len(names) > 1:
            places = [place + len(places) * action for place in places for action in range(len(names))]
    return places


def nfg_text(game: Game) -> str:
    if game.parameters:
        raise InputError(f"a Gambit file holds numbers only; give {', '.join(game.parameters)} values with --set")
    stage, agents = stage_game(game, "a Gambit file"), range(1, len(game.players))
    actions = list(stage.actions.values())
    outcomes = (stage.outcomes[joint] for _, joint in sorted((k, j) for j, k in enumerate(_file_order(actions))))
    payoffs = (" ".join(str(outcome.rewards.get(agent, ZERO)) for agent in agents) for outcome in outcomes)
    strategies = "\n".join(map(_listed, actions))
    return f'NFG 1 R "" {_listed(game.agents)}\n\n{{ {strategies}\n}}\n""\n\n' + "\n".join(payoffs) + "\n"


def _listed(names: Sequence[str]) -> str:
    labels = _distinct([_label(name) for name in names], "")
    for name, label in zip(names, labels):
        if label != name:
            notify(f"Gambit cannot keep the name {name[:60]!a}, so it was written as {quoted(label)}")
    if not "".join(labels).isascii():
        notify("some names are not plain ASCII, which Gambit 16.7 refuses and Gambit 17 reads")
    return "{ " + " ".join('"' + label.replace('"', '\\"') + '"' for label in labels) + " }"


def _label(name: str) -> str:
    """Gambit refuses control codes and stray spaces, and keeps a backslash only before an ordinary character."""
    spaced = re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]", " ", composed(name))
    return re.sub(r'\\(?=["\\]|$)', "/", re.sub(r"\s{2,}", " ", spaced).strip())


def _strategies(tokens: "_Tokens", players: int) -> list[tuple[str, ...]]:
    tokens.expect("{")
    actions, size = [], 1
    for _ in range(players):
        names = tokens.strings() if tokens.peek() == "{" else None
        count = tokens.whole("a number of strategies", 1, 10**9) if names is None else len(names)
        if not count:
            raise tokens.error("a player has no strategies")
        require_size(size := size * count)
        if size > len(tokens.text):
            raise tokens.error(f"the file is too short to list the payoffs of {size:,} joint actions")
        actions.append(_distinct(names or [""] * count, ""))
    tokens.expect("}")
    return actions


def _outcome_list(tokens: "_Tokens", players: int) -> list[Outcome]:
    tokens.expect("{")
    outcomes = [Outcome({}, {0: ONE})]
    while tokens.expect("{", "}") == "{":
        tokens.string()
        outcomes.append(_outcome(tokens, players))
        tokens.expect("}")
    return outcomes


def _outcome(tokens: "_Tokens", players: int) -> Outcome:
    return Outcome({agent: reward for agent in range(1, players + 1) if (reward := tokens.payoff())}, {0: ONE})


def _distinct(names: Sequence[str], prefix: str, reserved: str = "") -> tuple[str, ...]:
    """Gambit allows empty and repeated names; number those by their position."""
    taken, distinct = {reserved}, []
    for position, given in enumerate(names, 1):
        name = given or f"{prefix}{position}"
        while name in taken:
            name += f" ({position})"
        taken.add(name)
        distinct.append(name)
    return tuple(distinct)


def _tokens(text: str) -> Iterator[re.Match[str]]:
    """Gambit needs no space before a sign or a second point, so `1-2` is two payoffs."""
    for token in _TOKEN.finditer(text):
        if token[0][0] in '"{}' or _PAYOFF.fullmatch(token[0]) or _PAYOFF.sub("", token[0]):
            yield token
        else:
            yield from _PAYOFF.finditer(text, *token.span())


class _Tokens:
    def __init__(self, text: str) -> None:
        self.text, self.rest = text, _tokens(text)
        self.current = next(self.rest, None)

    def peek(self) -> str:
        return self.current[0] if self.current else ""

    def take(self) -> str:
        token, self.current = self.peek(), next(self.rest, None)
        return token

    def error(self, cause: str) -> InputError:
        line = self.text.count("\n", 0, self.current.start() if self.current else len(self.text.rstrip())) + 1
        return InputError(cause, f"line {line}")

    def missing(self, wanted: str) -> InputError:
        return self.error(f"expected {wanted}, found {quoted(self.peek()) if self.current else 'the end of the file'}")

    def expect(self, *choices: str) -> str:
        if self.peek() not in choices:
            raise self.missing(" or ".join(map(repr, choices)))
        return self.take()

    def string(self) -> str:
        if len(self.peek()) < 2 or not self.peek().startswith('"'):
            raise self.missing("text in double quotes")
        return re.sub(r'\\(["\\])', r"\1", self.take()[1:-1])

    def strings(self) -> list[str]:
        self.expect("{")
        found = []
        while self.peek() != "}":
            found.append(self.string())
        self.take()
        return found

    def whole(self, meaning: str, least: int, most: int) -> int:
        if not re.fullmatch("[0-9]{1,10}", self.peek()) or not least <= int(self.peek()) <= most:
            raise self.missing(f"{meaning} from {least} to {most}")
        return int(self.take())

    def payoff(self) -> fmpq:
        if self.peek() in ("", "{", "}"):
            raise self.missing("a payoff")
        try:
            value = rational(self.peek())
        except InputError as error:
            raise self.error(error.cause) from None
        self.take()
        return value
