"""Reading what is to be optimised, as people write it: `min(Row, Col)`, `Row + 2*Col`, `1 <= Col <= 3`."""

import re
from collections.abc import Iterator
from dataclasses import replace

from flint import fmpq

from exactvsi import limits
from exactvsi.arithmetic.numbers import ONE, ZERO, rational
from exactvsi.errors import InputError, quoted, unknown, within
from exactvsi.model.game import Game
from exactvsi.model.objective import WELFARE, Form, Objective, ObjectiveLike

_NUMBER = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
_SIGNS = {"\N{GREATER-THAN OR EQUAL TO}": ">=", "\N{LESS-THAN OR EQUAL TO}": "<=", "\N{MINUS SIGN}": "-", "==": "="}
_SIGN = re.compile("|".join([*_SIGNS, r"[<>]=?|[-+*/(),=]"]))
_Token = str | fmpq | Form


def asked_objective(game: Game, maximize: ObjectiveLike, minimize: ObjectiveLike, subject_to: object) -> Objective:
    """From the arguments of those names."""
    if maximize is not None and minimize is not None:
        raise InputError("give one objective: to maximize, or to minimize")
    is_minimized, given = minimize is not None, maximize if minimize is None else minimize
    if isinstance(given, Objective):
        return given
    conditions = [subject_to] if isinstance(subject_to, str) else subject_to or ()
    if not isinstance(conditions, list | tuple) or not all(isinstance(text, str) for text in conditions):
        raise InputError(f"expected conditions such as 'Col >= 3', found {quoted(subject_to)}", "subject to")
    with within("subject to"):
        constraints = tuple(form for text in conditions for form in _Parser(game, text).conditions())
    if isinstance(given, str) and given not in (*game.players, WELFARE) and "=" not in given:
        with within("objective"):
            terms = _Parser(game, given).objective("max" if is_minimized else "min")
    else:
        terms = [Form(Objective.of(game, given).weights, ZERO)]
    found = Objective.composed(
        game, [term.times(-ONE) if is_minimized else term for term in terms], constraints, is_minimized
    )
    is_named = given is None or (isinstance(given, str) and given in (*game.players, WELFARE))
    return replace(found, name=Objective.of(game, given).name) if is_named else found


class _Parser:
    def __init__(self, game: Game, text: str) -> None:
        self.game, self.text = game, text
        self.tokens = [*self._tokens()][::-1]

    def _tokens(self) -> Iterator[_Token]:
        forms = {WELFARE: Form(Objective.welfare(self.game).weights, ZERO)}
        forms |= {name: Form({player: ONE}, ZERO) for player, name in enumerate(self.game.players)}
        names, rest = sorted(forms, key=len, reverse=True), self.text
        while rest := rest.lstrip():
            word, number = re.match(r"\w+", rest), _NUMBER.match(rest)
            name = next((own for own in names if re.match(rf"{re.escape(own)}(?!(?<=\w)\w)", rest)), None)
            if (inside := re.match(r"""'([^']*)'|"([^"]*)\"""", rest)) and not name:
                if (name := inside[1] or inside[2]) not in forms:
                    raise unknown("player", name, forms)
                yield forms[name]
                rest = rest[inside.end() :]
            elif name and (_NUMBER.fullmatch(name) or _SIGN.search(name)):
                raise InputError(f"the name {quoted(name)} could be arithmetic, so put it in quotes")
            elif name:
                yield forms[name]
                rest = rest[len(name) :]
            elif found := number or _SIGN.match(rest) or re.match(r"(min|max)\b", rest):
                yield rational(found[0]) if number else _SIGNS.get(found[0], found[0])
                rest = rest[found.end() :]
            else:
                raise unknown("player", word[0] if word else rest[:1], forms)

    def _take(self, *signs: str) -> str | None:
        if self.tokens and isinstance(token := self.tokens[-1], str) and token in signs:
            self.tokens.pop()
            return token
        return None

    def _fail(self, expected: str) -> InputError:
        return InputError(f"expected {expected} in {quoted(self.text)}")

    def objective(self, concave: str) -> list[Form]:
        """The terms of the `concave` extreme, which is the least if that is to be maximised."""
        if (extreme := self._take("min", "max")) not in (None, concave):
            verb = "minimized" if extreme == "min" else "maximized"
            raise InputError(f"{extreme}(...) cannot be {verb}; ask about each of its terms in turn")
        if extreme and not self._take("("):
            raise self._fail("a bracket")
        terms = [self._sum()]
        while extreme and self._take(","):
            terms.append(self._sum())
        if (extreme and not self._take(")")) or self.tokens:
            raise self._fail(f"one sum of values, or {concave}(...) of several,")
        if not any(term.weights for term in terms):
            raise self._fail("a player's name")
        return terms

    def conditions(self) -> Iterator[Form]:
        """Each is to be at least 0."""
        left, count = self._sum(), 0
        while relation := self._take(">=", "<=", "=", "<", ">"):
            if relation in "<>":
                raise InputError(f"with a strict inequality there may be no best equilibrium; write {relation}=")
            right, count = self._sum(), count + 1
            if not (excess := left.plus(right.times(-ONE))).weights:
                raise self._fail("a player's name")
            yield from [excess] * (relation != "<=") + [excess.times(-ONE)] * (relation != ">=")
            left = right
        if self.tokens or not count:
            raise self._fail("one linear condition, such as 'Col >= 3',")

    def _sum(self, depth: int = 0) -> Form:
        total = self._product(depth)
        while self.tokens[-1:] in (["+"], ["-"]):
            total = total.plus(self._product(depth))
        return total

    def _product(self, depth: int) -> Form:
        product = self._factor(depth)
        while sign := self._take("*", "/"):
            factor = self._factor(depth)
            if factor.weights and (sign == "/" or product.weights):
                raise self._fail("a linear function of the values")
            if sign == "/" and not factor.constant:
                raise self._fail("no division by zero")
            scale = 1 / factor.constant if sign == "/" else factor.constant
            product = factor.times(product.constant) if factor.weights else product.times(scale)
        return product

    def _factor(self, depth: int) -> Form:
        if depth > limits.NESTING:
            raise self._fail("fewer brackets and signs")
        if sign := self._take("+", "-"):
            return self._factor(depth + 1).times(-ONE if sign == "-" else ONE)
        if self._take("("):
            inside = self._sum(depth + 1)
            if not self._take(")"):
                raise self._fail("a closing bracket")
            return inside
        if not self.tokens or isinstance(token := self.tokens.pop(), str):
            raise self._fail("a player's name or a number")
        return token if isinstance(token, Form) else Form({}, token)
