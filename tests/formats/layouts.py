"""Random stage games, and writers for them that share nothing with the package's own."""

import csv
import io
from fractions import Fraction
from itertools import product
from typing import NamedTuple

import openpyxl
import sympy

# By the name that the manual gives it: a symbol in plain text, in Unicode and in LaTeX.
LETTERS = {
    "b": ("b", "b", "b"),
    "c": ("c", "c", "c"),
    "alpha": ("alpha", "\N{GREEK SMALL LETTER ALPHA}", r"\alpha "),
    "delta_H": ("delta_H", "\N{GREEK SMALL LETTER DELTA}_H", r"\delta_{H}"),
    "x_1": ("x_1", "x\N{SUBSCRIPT ONE}", "x_1"),
    "q_star": ("q^*", "q^*", "q^{*}"),
    "v_bar": ("v_bar", "v\N{COMBINING MACRON}", r"\bar{v}"),
    "w_prime": ("w'", "w\N{PRIME}", "w'"),
}
VULGAR = {Fraction(1, 2): "\xbd", Fraction(1, 4): "\xbc", Fraction(3, 4): "\xbe", Fraction(1, 3): "\u2153"}
ACTIONS = [["Up", "Down", "Stay"], ["C", "D", "E"], ["go on", "stop it", "wait"], ["(2,0)", "(1,1)", "(0,2)"]]
AGENTS = ["Ann", "Bob", "Cy", "Di"]
PLAIN, UNICODE, TEX = range(3)


class Drawn(NamedTuple):
    """Each payoff is a list of terms, and a term is a coefficient and the names that it multiplies."""

    actions: list
    payoffs: dict

    def values(self):
        def value(terms):
            return sum(sympy.Rational(k) * sympy.prod(map(sympy.Symbol, names)) for k, names in terms)

        return [[value(terms) for terms in self.payoffs[play]] for play in product(*self.actions)]


def drawn(draw, agents, lettered):
    def coefficient():
        return Fraction(draw.choice([-1, 1]) * draw.randint(1, draw.choice([9, 9, 2000])), draw.choice([1, 1, 2, 3, 4]))

    def payoff():
        counts = draw.choice([[0], [1], [1, 0], [1, 1], [2, 1]]) if lettered else [0]
        return [(coefficient(), draw.choices(list(LETTERS), k=count)) for count in counts]

    names = draw.choice(ACTIONS)
    actions = [names[: draw.randint(2, 3)] for _ in range(agents)]
    return Drawn(actions, {play: [payoff() for _ in range(agents)] for play in product(*actions)})


def number(draw, size, style, is_factor):
    whole, part = divmod(size, 1)
    if not part:
        return draw.choice([str(whole), str(whole), *[f"{whole}.0", f"\xa3{whole}"] * (not is_factor)])
    ways = [f"({size})" if is_factor else str(size)]
    ways += [f"{float(size)}"] * (size.denominator != 3) + [f"{whole} {part}"] * bool(whole and not is_factor)
    if style == UNICODE and part in VULGAR:
        ways.append(f"{whole or ''}{VULGAR[part]}")
    if style == TEX:
        ways.append(rf"\frac{{{size.numerator}}}{{{size.denominator}}}")
        ways += [rf"\tfrac{size.numerator}{size.denominator}"] * (size.numerator < 10)
        ways += [rf"{whole}.\overline{{{3 * part.numerator}}}"] * (size.denominator == 3)
    return draw.choice(ways)


def spelt(draw, terms, style):
    text, gap = "", draw.choice(["", " "])
    for coefficient, names in terms:
        factors = [number(draw, abs(coefficient), style, bool(names))] * (abs(coefficient) != 1 or not names)
        letters = [LETTERS[name][style].strip() if style != TEX else LETTERS[name][style] for name in names]
        times = draw.choice([["*", " "], [" \xd7 ", " "], [r" \cdot ", r"\,", " "]][style])
        term = draw.choice([times, ""]).join([*factors, times.join(letters)]) if names else factors[0]
        sign = "+" if coefficient > 0 else "\N{MINUS SIGN}" if style == UNICODE else "-"
        text += f"{gap}{sign}{gap}{term}" if text else sign.strip("+") + term
    return text.strip()


def tables(game, layout, cell):
    """Titles and rows. `cell` spells a list of payoffs."""
    down, across, *others = game.actions
    agents = AGENTS[: len(game.actions)]
    if layout == "long":
        header = [*agents, *(f"Payoff {name}" for name in agents)]
        return [("", [header, *([*play, *(cell([x]) for x in own)] for play, own in game.payoffs.items())])]

    def rows(corner, rest, part):
        return [[corner, *across], *([a, *(cell(game.payoffs[a, b, *rest][part]) for b in across)] for a in down)]

    if layout == "two":
        return [("", rows(name, (), slice(k, k + 1))) for k, name in enumerate(["Row", "Col"])]
    return [
        (", ".join(map("{}: {}".format, agents[2:], rest)), rows("", rest, slice(None))) for rest in product(*others)
    ]


def flat(parts):
    return [row for title, rows in parts for row in ([], *[[title]] * bool(title), *rows)][1:]


def delimited(delimiter):
    def write(parts):
        csv.writer(output := io.StringIO(), delimiter=delimiter, lineterminator="\n").writerows(flat(parts))
        return output.getvalue()

    return write


def workbook(parts):
    book = openpyxl.Workbook()
    for row in flat(parts):
        book.active.append(row)
    book.save(output := io.BytesIO())
    return output.getvalue()


def aligned(parts):
    width = max(len(cell) for _, rows in parts for row in rows for cell in row) + 2
    return "".join("".join(cell.ljust(width) for cell in row).rstrip() + "\n" for row in flat(parts))


def markdown(parts):
    def table(rows):
        header, *body = (f"| {' | '.join(row)} |\n" for row in rows)
        return "".join([header, "|---" * len(rows[0]) + "|\n", *body])

    return "\n".join(f"{title}\n\n" * bool(title) + table(rows) for title, rows in parts)


def latex(begin, end, tab=" & ", newline=" \\\\\n", rule=""):
    def table(title, rows):
        header, *body = (tab.join(row) for row in rows)
        opening = begin.replace("ROWS", str(len(body))).replace("COLUMNS", str(len(rows[0]) - 1))
        caption = f"\\caption{{{title}}}\n" * bool(title)
        return f"{opening}\n{header}{newline}{rule}{newline.join(body)}{end}\n{caption}"

    return lambda parts: "\n".join(table(*part) for part in parts)


WRITERS = {
    "csv": delimited(","),
    "semicolons": delimited(";"),
    "tsv": delimited("\t"),
    "xlsx": workbook,
    "aligned": aligned,
    "markdown": markdown,
    "tabular": latex(r"\begin{tabular}{l|*{9}{c}}", "\n\\end{tabular}", rule="\\hline "),
    "booktabs": latex(r"\begin{tabular}{@{}lcc@{}}\toprule", r"\\ \bottomrule\end{tabular}", rule=r"\midrule[.5pt] "),
    "sgame": latex(r"\begin{game}{ROWS}{COLUMNS}", "\n\\end{game}", tab=r" \> "),
    "bordermatrix": latex(r"\bordermatrix{", r" \cr}", newline=" \\cr\n"),
}
LATEX = ("tabular", "booktabs", "sgame", "bordermatrix")


def content(draw, game, layout, kind):
    style = TEX if kind in LATEX else draw.choice([PLAIN, UNICODE, *[TEX] * (kind == "markdown")])
    brackets, parting = draw.choice(["{}", "({})"]), draw.choice([", ", ", ", "; "])

    def cell(payoffs):
        text = parting.join(spelt(draw, terms, style) for terms in payoffs)
        text = brackets.format(text) if len(payoffs) > 1 else text
        return f"${text}$" if style == TEX and kind != "bordermatrix" else text

    return WRITERS[kind](tables(game, layout, cell))
