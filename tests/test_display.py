"""The HTML that Jupyter shows, parsed back into its cells."""

import re
from dataclasses import replace
from types import SimpleNamespace
from xml.etree import ElementTree

import pytest
from flint import fmpq

import exactvsi
from exactvsi.presentation.notebooks import short_number, threshold_html

TAGS = {"div", "p", "b", "table", "caption", "thead", "tbody", "tr", "th", "td", "span"}


def page(thing):
    root = ElementTree.fromstring(thing._repr_html_())
    assert {element.tag for element in root.iter()} <= TAGS and "mathjax_ignore" in root.get("class")
    return read(root), [[read(cell) for cell in row] for row in root.iter("tr")]


def read(element):
    """The text, with typeset fractions as a/b."""
    return re.sub(r"\\\(\\frac\{(\d+)\}\{(\d+)\}\\\)", r"\1/\2", "".join(element.itertext()))


def grim_trigger(row="Row", nice="C", trust="trust"):
    game = exactvsi.repeated_game(
        [[[9, 1], [10, 3]], [[9, 10], [1, 3]]], discount="3/4", players=[row, "Col"], actions=[[nice, "D"]] * 2
    )
    nodes = {
        name: {"state": "play", "moves": [{"prob": 1, "play": {row: action, "Col": action}, "next": {"play": name}}]}
        for name, action in ((trust, nice), ("play", "D"))
    }
    return exactvsi.policy_from_dict({"start": trust, "nodes": nodes}, game)


def test_a_repeated_game_is_a_bimatrix():
    text, rows = page(grim_trigger().game)
    assert rows == [["Row \\ Col", "C", "D"], ["C", "9, 9", "1, 10"], ["D", "10, 1", "3, 3"]] and "discount 3/4" in text


def test_a_turn_based_game_lists_its_outcomes():
    text, rows = page(exactvsi.example("breakup"))
    assert rows[:3] == [["play", "rewards", "next"], ["A=pass", "", "s2"], ["A=exit", "A=1, B=-2", "end"]]
    assert "The game ends at end." in text


def test_a_large_game_is_cut_and_says_so():
    text, _ = page(exactvsi.example("help-ring-50"))
    assert "and 44 more states" in text and "and 42 more" in text and len(text) < 3000


def test_a_policy_lists_its_nodes():
    assert page(grim_trigger())[1][1:] == [
        ["trust", "play", "1", "Row=C, Col=C", "trust", "Row: play; Col: play"],
        ["play", "play", "1", "Row=D, Col=D", "play", "Row: play; Col: play"],
    ]


def test_a_solution_is_rounded_in_the_safe_directions():
    third = fmpq(1, 3) + fmpq(1, 10**30)
    solution = exactvsi.solve(exactvsi.example("chicken"))
    text, rows = page(replace(solution, upper=third, value=2 * third, slack=third, conditional_slack=None))
    assert [row[:2] for row in rows] == [["upper", "0.33333334"], ["value", "0.66666666"], ["slack", "0.33333334"]]
    assert text.startswith("solved: objective welfare")


def test_a_verdict_shows_its_figures():
    policy = grim_trigger()
    text, rows = page(exactvsi.verify_policy(policy.game, policy))
    assert text.startswith("proved") and [row[:2] for row in rows[:2]] == [["value", "72"], ["slack", "0"]]


def test_value_sets_say_whether_they_are_exact():
    sets = exactvsi.value_sets(exactvsi.example("chicken"))
    text, rows = page(sets)
    assert "span exactly" in text and all(v in rows[1][1] for v in ("(2, 7)", "(18/5, 18/5)", "(21/4, 21/4)"))
    text, _ = page(exactvsi.value_sets(exactvsi.example("dilemma"), time_limit=0))
    assert "span sets that contain" in text and "exactly" not in text


def test_a_threshold_shows_both_verdicts():
    # Grim trigger deters a defection once 9 >= 10 (1 - g) + 3 g, that is from g = 1/7.
    result = exactvsi.threshold(grim_trigger().game, at_least=18, average=True, width="1/10")
    text, (_, low, high) = page(SimpleNamespace(_repr_html_=lambda: threshold_html(result)))
    assert exactvsi.number(low[0]) < fmpq(1, 7) <= exactvsi.number(high[0])
    assert (low[2], high[2]) == ("refuted", "proved") and "only crossing" in text


@pytest.mark.parametrize("name", ["<script>x</script>", "$x$", "=1+1", "&amp;", '"><i'])
def test_names_stay_text(name):
    policy = grim_trigger(name, name, name)
    once = policy.game.with_discount(0)
    refuted = exactvsi.verify_policy(once, replace(policy, game=once), maximize={name: 1})
    assert refuted.verdict == "refuted"
    for thing in (policy.game, policy, refuted, exactvsi.solve(once, maximize={name: 1}), exactvsi.value_sets(once)):
        assert name in page(thing)[0]


@pytest.mark.parametrize(
    ("value", "text"),
    [("39/4", "39/4"), ("123/1000", "0.123"), ("sqrt(2)", "sqrt(2)"), ("2/3 + 1e-20", "\N{ALMOST EQUAL TO} 0.666667")],
)
def test_a_number_is_exact_or_marked_as_rounded(value, text):
    assert short_number(exactvsi.number(value)) == text


def test_numbers_are_typeset_and_names_are_not():
    game = exactvsi.repeated_game([["1/3", 2]], discount="3/4", actions=[["$x$", "\x02\\(y\\)\x03"]])
    spans = list(ElementTree.fromstring(game._repr_html_()).iter("span"))
    assert [span.text for span in spans] == [r"\(\frac{3}{4}\)", r"\(\frac{1}{3}\)"]
    assert all("mathjax_process" in span.get("class") for span in spans)
    assert exactvsi.number("sqrt(2)/2")._repr_latex_() == r"$\frac{\sqrt{2}}{2}$"


def test_a_policy_lists_its_after_rules():
    policy = exactvsi.named_strategy(grim_trigger().game, "win-stay-lose-shift")
    assert page(policy)[1][1][-1] == "Row=C, Col=C: cooperate; Row=D, Col=D: cooperate; else: defect"
