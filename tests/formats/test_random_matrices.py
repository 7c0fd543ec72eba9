"""Random games in every layout and spelling read back equal, and one changed character never passes unseen."""

import csv
import re
import warnings
from fractions import Fraction
from itertools import product
from random import Random

import pytest
import sympy
from layouts import AGENTS, LETTERS, WRITERS, Drawn, content, drawn, tables
from sample_files import written

from exactvsi import InputError, Notice, load_game, repeated_game, save_game

LAYOUTS = [("pairs", 2), ("two", 2), ("long", 2), ("pairs", 3), ("long", 3), ("pairs", 4)]
POINT = {name: sympy.Rational(1009 * k * k + 7, 10007 + 101 * k) for k, name in enumerate([*LETTERS, "a"], 1)}


def rewards(game):
    """At a point where different small polynomials differ."""
    game = game.with_values({name: POINT[name] for name in game.parameters})
    agents = range(1, len(game.players))
    return [[Fraction(str(o.rewards.get(agent, 0))) for agent in agents] for o in game.stages[0].outcomes]


def at_point(value):
    return Fraction(str(sympy.sympify(value).xreplace({sympy.Symbol(name): x for name, x in POINT.items()})))


@pytest.mark.filterwarnings("error::exactvsi.Notice", "ignore:.* were read as the names of actions")
@pytest.mark.parametrize("kind", WRITERS)
@pytest.mark.parametrize(("layout", "agents"), LAYOUTS)
@pytest.mark.parametrize("lettered", [False, True], ids=["numbers", "letters"])
def test_a_random_game_reads_back(tmp_path, kind, layout, agents, lettered, seeds=None):
    for seed in seeds or range(4 if agents == 2 else 1):
        draw = Random(f"{kind} {layout} {agents} {seed}")
        game = drawn(draw, agents, lettered)
        path = written(tmp_path, "game.txt", content(draw, game, layout, kind))
        found = load_game(path, discount=0, parameters=list(LETTERS) if lettered else None)
        assert found.agents == tuple(AGENTS[:agents] if layout == "long" else ["Row", "Col", *AGENTS[2:agents]])
        assert list(map(list, found.stages[0].actions.values())) == game.actions
        assert rewards(found) == [list(map(at_point, cell)) for cell in game.values()]


@pytest.mark.filterwarnings("ignore::exactvsi.Notice")
@pytest.mark.parametrize("ending", ["csv", "tsv", "xlsx", "md", "tex", "txt"])
@pytest.mark.parametrize(("layout", "agents"), LAYOUTS)
def test_what_convert_writes_reads_back(tmp_path, ending, layout, agents, seeds=range(2)):
    for seed in seeds:
        game = drawn(Random(f"{ending} {layout} {agents} {seed}"), agents, lettered=seed % 2)
        cells = sympy.Array(game.values()).reshape(*map(len, game.actions), agents).tolist()
        built = repeated_game(pairs=cells, discount=0, players=AGENTS[:agents], actions=game.actions)
        save_game(built, path := tmp_path / f"game.{ending}", layout=layout)
        assert load_game(path) == built


# The independent reading: each kind's rows of cells, by its plainest rule, and SymPy's parser for the payoffs.
def latex_rows(text):
    bodies = re.findall(r"\\begin.*?\n(.*?)\\end", re.sub(r"%.*|\\hline|\$|\\(?=[ ,;])", "", text), re.DOTALL)
    return [" ".join(row.split()).replace("--", "-").split("&") for body in bodies for row in body.split("\\\\")]


ROWS = {
    "csv": lambda text: csv.reader(text.splitlines(), skipinitialspace=True),
    "tsv": lambda text: csv.reader(text.splitlines(), delimiter="\t"),
    "aligned": lambda text: (re.split(r"\s{2,}|(?<=\d) (?=-\d)", line.expandtabs()) for line in text.splitlines()),
    "markdown": lambda text: (line.split("|") for line in text.splitlines() if "--" not in line[:4]),
    "tabular": latex_rows,
}


def payoff(text):
    text = re.sub(r"(?<![\d.])0+(?=\d)|\$|\\ |\*$", "", text.strip()).replace("^", "**")
    text = re.sub(r"(?<![\d./])(\d+) (\d+/\d+)", r"(\1 + \2)", re.sub(r"(?<=\d) (?=\d{3}\b)", "", text))
    text = re.sub(r"(?<=[\d.ab]) *(?=[ab(])", "*", re.sub(r"^(-?\d+),(\d+)$", r"\1.\2", text))
    text = f"{text[:-1]}/100" if text.endswith("%") else text
    assert re.fullmatch(r"[-+*/(). 0-9abe]+", text), text
    return at_point(sympy.sympify(text, rational=True))


def independent_reading(text, kind, layout, agents):
    """A row that does not end in a word has its names, and then its payoffs."""
    rows = [[cell.strip() for cell in row if cell.strip()] for row in ROWS[kind](text)]
    rows = [row for row in rows if len(row) > 1 and not re.search("[A-Zf-z]", row[-1]) and re.search(r"\w", row[-1])]
    if layout == "long":
        return [list(map(payoff, row[agents:])) for row in rows]
    if layout == "two":
        numbers = [payoff(cell) for row in rows for cell in row[1:]]
        return [list(pair) for pair in zip(numbers, numbers[len(numbers) // 2 :])]
    parts = (
        re.split(";" if ";" in cell else ", | ," if ", " in cell else ",", cell) for row in rows for cell in row[1:]
    )
    cells = [list(map(payoff, own)) for own in parts]
    return cells if agents == 2 else [cell for both in zip(cells[:4], cells[4:]) for cell in both]


def changed(draw, text):
    at = draw.randrange(len(text))
    letter = draw.choice("0159-+*/^.,;: \t\n()[]{}$&\\|\"'_%#=abxe")
    return text[:at] + draw.choice([letter, letter + text[at], ""]) + text[at + 1 :]


@pytest.mark.parametrize("kind", ROWS)
@pytest.mark.parametrize(("layout", "agents"), LAYOUTS[:4])
@pytest.mark.parametrize("lettered", [False, True], ids=["numbers", "letters"])
def test_one_changed_character_never_passes_unseen(tmp_path, kind, layout, agents, lettered, changes=150):
    draw, outcomes = Random(f"{kind} {layout} {agents}"), set()
    words = ["3", "-12", "1/2", "2.5", "0", "140", *["2a - 1", "3 + b", "a/4", "-2ab"] * lettered]
    actions = [["Up", "Down"], ["Left", "Right"], ["In", "Out"]][:agents]
    game = Drawn(actions, {play: draw.choices(words, k=agents) for play in product(*actions)})
    good = WRITERS[kind](tables(game, layout, ", ".join))
    truth = [list(map(payoff, cell)) for cell in game.payoffs.values()]
    assert independent_reading(good, kind, layout, agents) == truth
    for text in (good, *(changed(draw, good) for _ in range(changes))):
        with warnings.catch_warnings(action="error", category=Notice):
            try:
                found = rewards(
                    load_game(written(tmp_path, "game.txt", text), discount=0, parameters="a,b" * lettered or None)
                )
            except (InputError, Notice) as objection:
                assert text != good, objection
                outcomes.add("objection")
                continue
        outcomes.add("same" if found == truth else "other")
        is_same = found == truth and re.findall(r"[-0-9]", text) == re.findall(r"[-0-9]", good)
        assert is_same or found == independent_reading(text, kind, layout, agents), text
    assert outcomes == {"objection", "same", "other"}


ODD = ["a", "ab", "2a", "1", "$5", "(2,0)", "(1,1,0)", "x, y", "1 1/2", "Payoff 1", "u2", "in/out", "**b**", "Cy: In"]


@pytest.mark.filterwarnings("ignore::exactvsi.Notice")
@pytest.mark.parametrize("ending", ["csv", "md", "tex", "txt"])
@pytest.mark.parametrize("layout", ["pairs", "two"])
def test_written_names_stay_names_however_they_look(tmp_path, ending, layout):
    for seed in range(25):
        draw = Random(seed)
        actions = [draw.sample(ODD, draw.randint(1, 3)) for _ in range(2)]
        cells = [[draw.choices(["1", "-1/3", "2*a - b", "a*b"], k=2) for _ in actions[1]] for _ in actions[0]]
        built = repeated_game(pairs=cells, discount=0, players=["Ann", "b"], actions=actions, parameters=["a", "b"])
        save_game(built, path := tmp_path / f"game.{ending}", layout=layout)
        assert load_game(path) == built
