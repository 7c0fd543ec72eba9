"""The grammar of numbers and formulas, read by recursive descent. `docs/formats.md` states it for users.

    sum      = product {("+" | "-") product}
    product  = power {("*" | "/") power | power}         side by side, but not after "/", and no number second
    power    = ["+" | "-"] atom [("^" | "**") whole]
    atom     = decimal | mixed number | symbol | "(" sum ")" | "[" sum "]" | \\frac argument argument | root
    argument = "{" sum "}" | digit | letter

It is written out here, and not left to a parser library, because the checker trusts it.
"""

import re

from flint import fmpq, fmpq_poly, fmpz

from exactvsi import limits
from exactvsi.arithmetic.algebraic import Algebraic, Number, bit_size, real_root, square_root
from exactvsi.arithmetic.notation import CURRENCY, spelt_out
from exactvsi.errors import InputError, notify, quoted

RECURRING = r"[0-9]*+\.[0-9]*+\\(?:overline|bar|dot) *+(?:\{[0-9]++\}|[0-9])"
DECIMAL = rf"{RECURRING}|(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?"
_TOKEN = re.compile(rf"{DECIMAL}|\*\*|\\?[A-Za-z]+|\S")
# An argument without braces is one character, so `\frac12` must not be cut into tokens as it stands.
_ONE = r"[^\W_]|\\(?!frac|sqrt)[A-Za-z]++"
_BARE_ARGUMENT = re.compile(rf"(\\(?:frac|sqrt)(?![A-Za-z]))\s*+({_ONE})|[{{}}]|\\frac(?=\s*\{{)")
_ARGUMENT = re.compile(rf"\s*+({_ONE})")
_CLOSING = {"(": ")", "[": "]", "{": "}"}
_DIGITS = frozenset("0123456789")
_Term = Number | fmpq_poly


def _braced(text: str) -> str:
    r"""With braces round each argument of `\frac` and `\sqrt`."""
    pieces, position, is_first, opens_first = [], 0, list[bool](), False
    while found := _BARE_ARGUMENT.search(text, position):
        pieces.append(text[position : found.start()] + (f"{found[1]}{{{found[2]}}}" if found[1] else found[0]))
        position = found.end()
        if found[0] == "{":
            is_first.append(opens_first)
        opens_first = found[0] == "\\frac"
        ends_first = found[1] == "\\frac" or (found[0] == "}" and is_first and is_first.pop())
        if ends_first and (second := _ARGUMENT.match(text, position)):
            pieces.append(f"{{{second[1]}}}")
            position = second.end()
    return "".join(pieces) + text[position:]


class Expression:
    """Reads one number. A subclass adds symbols."""

    wanted = "a number; write it like 3, 0.25, 1e-6, 2/3 or sqrt(2)"
    is_unparsed = False  # once the text proves to be outside the grammar, and not just ambiguous or past a limit

    def __init__(self, text: str) -> None:
        if len(text) > limits.EXPRESSION_CHARACTERS:
            raise InputError(f"a number may have at most {limits.EXPRESSION_CHARACTERS} characters")
        self.text, self.depth, self.in_polynomial = text, 0, False
        self.remarks: list[str] = []
        plain = spelt_out(text)
        self.tokens = ["", "", "", *self.cut(_braced(plain) if "\\" in plain else plain)[::-1]]  # room to look ahead
        if len(self.tokens) - 2 > limits.EXPRESSION_TOKENS:
            raise InputError(f"a number may have at most {limits.EXPRESSION_TOKENS:,} terms, signs and brackets")
        # A result may be a few times as long as its text, plus what one exponent adds to a numerator and a denominator.
        self.most_bits = 8 * (len(text) + limits.EXPONENT)

    def cut(self, text: str) -> list[str]:
        return _TOKEN.findall(text)

    def read(self) -> Number:
        value = self.value()
        for remark in self.remarks:
            notify(remark)
        return value

    def value(self) -> Number:
        try:
            value = self.sum()
        except ZeroDivisionError:
            raise InputError(f"{quoted(self.text)} divides by zero") from None
        if self.tokens[-1] or isinstance(value, fmpq_poly):
            raise self.unreadable()
        return value

    def unreadable(self) -> InputError:
        self.is_unparsed = True
        return InputError(f"{quoted(self.text)} is not {self.wanted}")

    def two_readings(self, first: object, second: object) -> InputError:
        return InputError(f"{quoted(self.text)} may mean {first} or {second}; write the one that is meant")

    def take(self, *choices: str) -> str:
        return self.tokens.pop() if self.tokens[-1] in choices else ""

    def expect(self, token: str) -> None:
        if not self.take(token):
            raise self.unreadable()

    def sum(self) -> _Term:
        self.depth += 1
        if self.depth > limits.NESTING:
            raise InputError(f"a number may nest at most {limits.NESTING} brackets")
        value = self.product()
        while sign := self.take("+", "-"):
            value = self.combine(value, sign, self.product())
        self.depth -= 1
        return value

    def product(self) -> _Term:
        is_fraction = "\\frac" in self.tokens[-1 - (self.tokens[-1] in ("+", "-")) :]
        value = self.power()
        while True:
            if operator := self.take("*", "/"):
                factor = self.power(is_bound=operator == "/")
                if operator == "/" and self.starts_factor():
                    raise self.divided_product(value, factor, self.power())
                value = self.combine(value, operator, factor)
            elif self.starts_factor() or (is_fraction and _is_decimal(self.tokens[-1])):
                value = self.combine(value, "*", self.power(is_bound=True))
            else:
                return value
            is_fraction = False

    def starts_factor(self) -> bool:
        """A lone number in brackets is none: `0.(3)`, `5 (2)` and `c(1)` mean other things."""
        if self.tokens[-1] in ("(", "["):
            return not (_is_decimal(self.tokens[-2]) and self.tokens[-3] in (")", "]"))
        return self.tokens[-1][:1] in ("\\", "_") or self.tokens[-1][:1].isalpha()

    def divided_product(self, top: _Term, bottom: _Term, factor: _Term) -> InputError:
        a, b, c = (text if (text := str(part)).isalnum() else f"({text})" for part in (top, bottom, factor))
        return self.two_readings(f"({a}/{b})*{c}", f"{a}/({b}*{c})")

    def power(self, *, is_bound: bool = False) -> _Term:
        """A divisor, or a factor with no sign before it, `is_bound` too tightly to be a mixed number."""
        is_money = self.take(CURRENCY)
        negative = self.take("+", "-") == "-"
        is_money = is_money or self.take(CURRENCY)
        value = base = self.atom() if is_bound else self.mixed_number() or self.atom()
        if self.take("**", "^"):
            bracket = self.take("(", "{")
            inverse, value = self.take("+", "-") == "-", fmpq(1)
            for bit in f"{self.whole():b}":
                value = self.combine(value, "*", value)
                value = self.combine(value, "*", base) if bit == "1" else value
            if bracket and not self.take(_CLOSING[bracket]):
                raise self.not_whole()
            value = self.combine(fmpq(1), "/", value) if inverse else value
        if not is_money:
            self.take(CURRENCY)
        return -value if negative else value

    def mixed_number(self) -> fmpq | None:
        r"""`1 1/2` or `1\frac{1}{2}`."""
        if not _is_whole(self.tokens[-1]):
            return None
        shape = " ".join("0" if _is_whole(token) else token for token in self.tokens[:-9:-1])
        is_typeset = shape == "0 \\frac { 0 } { 0 }"
        if not is_typeset and not f"{shape} ".startswith("0 0 / 0 "):
            return None
        taken = [self.tokens.pop() for _ in range(8 if is_typeset else 4)]
        whole, top, bottom = (_read_decimal(token) for token in taken if _is_whole(token))
        if self.tokens[-1] in ("^", "**", "/") or not (is_typeset or 0 < top < bottom):
            raise self.unreadable()
        if not 0 < top < bottom:
            raise self.two_readings(f"{whole} + {top}/{bottom}", f"{whole}*{top}/{bottom}")
        if is_typeset:
            self.remarks.append(f"in {quoted(self.text)}, {whole} {top}/{bottom} was read as a mixed number")
        return whole + top / bottom

    def whole(self) -> int:
        token = self.tokens[-1]
        if not re.fullmatch("[0-9]{1,4}", token) or int(token) > limits.EXPONENT:
            raise self.not_whole()
        return int(self.tokens.pop())

    def not_whole(self) -> InputError:
        return InputError(f"in {quoted(self.text)}, expected a whole number up to {limits.EXPONENT}")

    def enclosed(self, *brackets: str) -> _Term:
        if not (bracket := self.take(*brackets)):
            raise self.unreadable()
        value = self.sum()
        self.expect(_CLOSING[bracket])
        return value

    def atom(self) -> _Term:
        if _is_decimal(self.tokens[-1]):
            return _read_decimal(self.tokens.pop())
        if self.take("\\frac"):
            return self.combine(self.enclosed("{"), "/", self.enclosed("{"))
        if self.in_polynomial:
            return fmpq_poly([0, 1]) if self.take("x") else self.enclosed("(")
        if self.take("sqrt", "\\sqrt"):
            if not isinstance(value := self.enclosed("(", "{"), fmpq):
                raise InputError(f"in {quoted(self.text)}, sqrt takes a rational; write nested roots with CRootOf")
            return square_root(value)
        return self.root() if self.take("CRootOf") else self.enclosed("(", "[")

    def root(self) -> Number:
        self.expect("(")
        self.in_polynomial = True
        polynomial = self.sum()
        self.in_polynomial = False
        self.expect(",")
        if not isinstance(polynomial, fmpq_poly):
            raise self.unreadable()
        value = real_root(polynomial, self.whole())
        self.expect(")")
        return value

    def combine(self, left: _Term, operator: str, right: _Term) -> _Term:
        if operator == "/":
            if isinstance(right, fmpq_poly):
                raise self.unreadable()
            if isinstance(right, Algebraic) and right.field.degree * bit_size(right.polynomial) > self.most_bits:
                raise self.too_large()
            right = 1 / right
        elif operator == "-":
            right = -right
        # Polynomials and algebraic numbers never meet: no root is allowed inside CRootOf.
        value: _Term = left + right if operator in "+-" else left * right  # type: ignore[operator]
        polynomial = value.polynomial if isinstance(value, Algebraic) else fmpq_poly(value)
        if bit_size(polynomial) > self.most_bits or polynomial.degree() > limits.FIELD_DEGREE:
            raise self.too_large()
        return value

    def too_large(self) -> InputError:
        return InputError(
            f"{quoted(self.text)} works out far longer than it is written, or above degree {limits.FIELD_DEGREE}"
        )


def _is_decimal(token: str) -> bool:
    return token.removeprefix(".")[:1] in _DIGITS or token.startswith(".\\")


def _is_whole(token: str) -> bool:
    return token.isascii() and token.isdigit()


def _read_decimal(token: str) -> fmpq:
    if "\\" in token:
        before, _, period = token.partition("\\")
        digits = re.sub("[^0-9]", "", period)
        scale = fmpq(10) ** len(before.partition(".")[2]) * (fmpq(10) ** len(digits) - 1)
        return _read_decimal(f"0{before}") + _read_decimal(digits) / scale
    mantissa, _, exponent = token.lower().partition("e")
    whole, _, fraction = mantissa.partition(".")
    if len(whole) + len(fraction) > limits.DIGITS:
        raise InputError(f"a number may have at most {limits.DIGITS} digits")
    if len(exponent) > 10 or abs(int(exponent or 0)) > limits.EXPONENT:
        raise InputError(f"the exponent of {quoted(token)} is beyond the limit of {limits.EXPONENT}")
    return fmpq(fmpz(whole + fraction)) * fmpq(10) ** (int(exponent or 0) - len(fraction))
