"""Reading a written proof back, and checking each displayed relation with SymPy alone. Nothing of exactvsi is used."""

import re
from functools import cache
from itertools import combinations, pairwise

import sympy

TOKEN = re.compile(r"[vwxMUmh]_\{\d+\}(?:\(\d+\))?|(?:\\delta|[A-Za-z])(?:_\{\w+\})?|\\[a-z]+|\d+(?:\.\d+)?|\S")
RELATION = re.compile(r" (=|<|>|\\leq|\\geq) ")
TESTS = {"<": lambda x: x < 0, ">": lambda x: x > 0, r"\leq": lambda x: x <= 0, r"\geq": lambda x: x >= 0}
MATH = re.compile(r"(?<!\\)\$(.+?)\$")
CONCLUDING = (
    "- ",
    "So every",
    "So the sum",
    "From the start",
    "By symmetry",
    "**Step",
    "With the weights",
    "These are chances",
)
DELTA = sympy.Symbol(r"\delta")


@cache
def expression(tex):
    if root := re.fullmatch(r"\\mathrm\{root\}_\{(\d+)\}\((.*)\)", tex):
        return sympy.CRootOf(expression(root[2]), int(root[1]) - 1)
    tokens = TOKEN.findall(tex)

    def group(opening, closing):
        assert tokens.pop(0) == opening, tex
        parts = [terms()]
        while (token := tokens.pop(0)) == ",":
            parts.append(terms())
        assert token == closing, tex
        return parts

    def atom():
        if tokens[0] == "(":
            return group("(", ")")[0]
        token = tokens.pop(0)
        if token == r"\frac":
            return group("{", "}")[0] / group("{", "}")[0]
        if token in (r"\sqrt", r"\max"):
            return sympy.sqrt(*group("{", "}")) if token == r"\sqrt" else sympy.Max(*group("(", ")"))
        assert re.match(r"\w|\\delta", token), tex
        return sympy.Rational(token) if token[0].isdigit() else sympy.Symbol(token)

    def product():
        value = sympy.Integer(1)
        while tokens and tokens[0] not in ("+", "-", ")", "}", ","):
            del tokens[: tokens[0] == r"\cdot"]
            base = atom()
            value *= base ** group("{", "}")[0] if tokens[:1] == ["^"] and tokens.pop(0) else base
        return value

    def terms():
        value = sympy.Integer(0) if tokens[0] == "-" else product()
        while tokens and tokens[0] in "+-":
            value += product() if tokens.pop(0) == "+" else -product()
        return value

    found = terms()
    assert not tokens, tex
    return found


def links(tex):
    parts = RELATION.split(tex)
    return [(a, relation, b) for (a, b), relation in zip(pairwise(map(expression, parts[::2])), parts[1::2])]


def named(value, letters):
    return sorted((x for x in value.free_symbols if re.match(f"[{letters}]_", x.name)), key=str)


class Section:
    """One part of a proof. `points` are values of the letters that meet the assumptions and the conditions."""

    def __init__(self, text, known, points):
        self.known, self.points, self.span, self.forms, self.bounds = dict(known), points, None, {}, {}
        title, self.lines = text.partition("\n")[0], text.splitlines()[1:]
        where = re.search(r"First take \$(.*?)\$", text) or re.match(r"For \$(.*?)\$", title)
        if where and " = " in where[1]:
            self.known[links(where[1])[0][0]] = links(where[1])[0][2]
        elif where:
            (low, opening, letter), (_, closing, high) = links(where[1])
            self.span = letter, sympy.Interval(low, high, opening == "<", closing == "<")
        for letter, rest in re.findall(r"- Let \$(M_\S+)\$ be that of (.*)", text):
            state = re.search(r"at state (\d+)", rest)
            state = None if "signal numbered" in text else state  # a signal's number does not tell its state
            self.forms[sympy.Symbol(letter)] = state and state[1], [expression(tex) for tex in MATH.findall(rest)]
        for tex in re.findall(r"\*\*Step \d+\.\*\* \$(.*?)\$", text):
            self.bounds[links(tex)[0][0]] = links(tex)[0][2]
        for tex in MATH.findall(text):
            is_new = re.match(r"[vUmh]_\{\d+\}\(\d+\) = ", tex) and links(tex)[0][0] not in self.known
            if is_new and not named(value := links(tex)[-1][2].subs(self.known), "vUmh"):
                self.known[links(tex)[0][0]] = value

    def samples(self, value):
        """Enough to settle its sign on the interval: its rational zeros and poles, and a point between any two."""
        if self.span is None:
            return self.points
        letter, interval = self.span
        polynomials = (sympy.Poly(part, letter) for part in sympy.fraction(sympy.cancel(value)))
        roots = {
            root for own in polynomials if own.degree() > 0 and own.domain.is_Numerical for root in own.real_roots()
        }
        marks = sorted({interval.start, interval.end} | {root for root in roots if root in interval})
        between = (sympy.Rational(str(sympy.N((a + b) / 2, 9))) for a, b in pairwise(marks))
        return [{letter: x} for x in (*(x for x in marks if x.is_Rational), *between) if x in interval]

    def holds(self, gap, relation):
        gap = gap.xreplace(self.known).xreplace(self.known)
        if relation == "=":
            return sympy.expand(sympy.numer(sympy.together(gap))) == 0
        gap = gap if self.span is None else sympy.cancel(gap)
        return all(TESTS[relation](gap.subs(point)) for point in self.samples(gap))

    def covers(self, left, right, point):
        """Whether the M's on the right split up into the forms, of the right states, that add up to the left side."""
        gap = sympy.expand((left - right).subs(self.known).subs(point))
        values, suprema = named(gap, "vwx"), named(gap, "M")
        if gap.subs(dict.fromkeys([*values, *suprema], 0)) > 0:
            return False
        vectors = {re.sub(r"\{\d+\}", "@", x.name) if x.name[0] != "x" else x.name for x in values} or {"v_@"}
        columns = []
        for vector in sorted(vectors):
            place = re.search(r"\((\d+)\)", vector)
            for letter in suprema:
                state, forms = self.forms[letter]
                for form in forms if None in (state, place) or state == place[1] else ():
                    own = {x: sympy.Symbol(re.sub(r"@|\{\d+\}", x.name[2:], vector)) for x in form.free_symbols}
                    if vector[0] == "x":  # each threat point belongs to an equilibrium of its own
                        own = {x: y if y.name == vector else sympy.Symbol(f"{y} for {vector}") for x, y in own.items()}
                    columns.append(sympy.expand(form.subs(own, simultaneous=True) - letter))
        unknowns = sorted({*values, *suprema}.union(*(column.free_symbols for column in columns)), key=str)
        goal = sympy.Matrix([gap.coeff(x) for x in unknowns])
        table = sympy.Matrix([[column.coeff(x) for column in columns] for x in unknowns])
        for chosen in combinations(range(len(columns)), table.rank()):
            reduced, pivots = table[:, list(chosen)].row_join(goal).rref()
            if pivots == tuple(range(len(chosen))) and all(x >= 0 for x in reduced[:, -1]):
                return True
        return not unknowns

    def follows(self, left, relation, right):
        if relation != "=" and (
            named(left, "wx") or any("(" not in x.name for x in named(left, "v")) or (left == 0 and named(right, "M"))
        ):
            points = self.samples(sympy.Integer(1))
            return relation == r"\leq" and all(self.covers(left, right, point) for point in points)
        if relation == "=" or not named(left - right, "M"):
            return self.holds(left - right, relation)
        gap = sympy.expand((left - right).subs(self.known))
        proved = {letter: self.bounds[letter] for letter in named(gap, "M")}  # each counts positively, on the left
        return all(self.holds(gap.coeff(x), r"\geq") for x in proved) and self.holds(gap.subs(proved), relation)

    def check(self):
        count = 0
        for line in (line for line in self.lines if line.startswith(CONCLUDING)):
            line = re.sub(r"(It is greatest at \S+ if|, where) .*?(, and otherwise| \(times a factor)", "", line)
            for tex in MATH.findall(line):
                for link in links(tex) if RELATION.search(tex) else ():
                    assert self.follows(*link), f"{link} does not hold in {line}"
                    count += 1
        return count


def relations_checked(markdown, *points):
    """Raises `AssertionError` at the first that is false."""
    game, _, *parts = markdown.split("\n## ")
    factors = re.findall(r"\$(\\delta\S*) = (.*?)\$", game)
    known = {sympy.Symbol(name): expression(value) for name, value in factors}
    points = [{sympy.Symbol(name): sympy.Rational(x) for name, x in point.items()} for point in points] or [{}]
    count = 0
    for part in parts:
        first, *plans = part.split("**Plan ")  # each has values of its own
        section = Section(first, known, points)
        count += section.check() + sum(Section(f"\n{plan}", section.known, points).check() for plan in plans)
    return count
