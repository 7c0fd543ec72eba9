"""Gambit's strategic-form files (`.nfg`), read as a stage game that repeats."""

import re
from collections.abc import Iterable, Sequence
from math import prod

from flint import fmpq

from exactvsi.arithmetic.numbers import ONE, ZERO, rational
from exactvsi.errors import InputError, notify, quoted
from exactvsi.formats.files import composed
from exactvsi.model.game import PRINCIPAL, Game, Outcome, Stage
from exactvsi.model.outcomes import require_size

STATE, IDLE = "play", "wait"
_TOKEN = re.compile(r'"(?:[^"\\]|\\.)*+"|[{}"]|[^\s{},"]+', re.DOTALL)


def game_from_nfg(text: str, discount: fmpq = ZERO) -> Game:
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
    return Game(agents, (stage,), discount)


def _file_order(actions: Iterable[Sequence[str]]) -> list[int]:
    """Each joint action's place in a file, where the first player's action varies fastest; in a Stage, the last's."""
    places = [0]
    for names in actions:
        if len(names) > 1:
            places = [place + len(places) * action for place in places for action in range(len(names))]
    return places


def nfg_text(game: Game) -> str:
    """The stage game of a repeated or one-shot game. The format has no states, discount factor or principal."""
    stage, targets = game.stages[game.start], set(game.stages[game.start].successors)
    if game.discount and targets != {game.start} and not targets <= game.endings:
        raise InputError(
            "a Gambit file holds one stage game, but this game moves between states; write .json or a table, "
            "or keep the starting state alone with --discount 0"
        )
    if not game.agents or 0 in stage.actions or any(0 in outcome.rewards for outcome in stage.outcomes):
        raise InputError("a Gambit file has agents only, and no principal; write .json or a table")
    if game.discount and targets == {game.start}:
        notify(f"a Gambit file cannot keep the discount factor; read it with --discount {game.discount}")
    elif game.discount:
        notify("a Gambit file cannot keep the discount factor, which does not matter in a game that ends at once")
    if game.states != (STATE,):
        others = " or the other states" if len(game.states) > 1 else ""
        notify(f"a Gambit file cannot keep the name of the state {quoted(stage.name)}{others}")
    agents = range(1, len(game.players))
    if len(stage.actions) < len(agents):
        notify(f"in a Gambit file every player moves, so those who do not were given the one action {IDLE!r}")
    actions = [stage.actions.get(agent, (IDLE,)) for agent in agents]
    outcomes = (stage.outcomes[joint] for _, joint in sorted((k, j) for j, k in enumerate(_file_order(actions))))
    payoffs = (" ".join(str(outcome.rewards.get(agent, ZERO)) for agent in agents) for outcome in outcomes)
    strategies = "\n".join(map(_listed, actions))
    return f'NFG 1 R "" {_listed(game.agents)}\n\n{{ {strategies}\n}}\n""\n\n' + "\n".join(payoffs) + "\n"


def _listed(names: Sequence[str]) -> str:
    for name in names:
        if "\r" in name or composed(name) != name:
            raise InputError(f"a Gambit file cannot keep the invisible characters of the name {name[:60]!a}")
    return "{ " + " ".join('"' + re.sub(r'(["\\])', r"\\\1", name) + '"' for name in names) + " }"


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


class _Tokens:
    def __init__(self, text: str) -> None:
        self.text, self.rest = text, _TOKEN.finditer(text)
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
