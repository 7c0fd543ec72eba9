import gzip
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from exactvsi import InputError, Notice
from exactvsi.constructions import Formula, load_formula
from exactvsi.constructions.dimacs import formula_from_dimacs, literals_from_text

CLEAN = "c a comment\np cnf 3 2\n1 -2 3 0\n-1 2 0\n"
CLAUSES = ((1, -2, 3), (-1, 2))


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode(),
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        gzip.compress(CLEAN.encode()),
        CLEAN.replace("\n", "\r\n").encode() + b"\x1a",
        CLEAN.replace("-", "\N{MINUS SIGN}").encode(),
        b"c\np cnf 3  2 \n 1 -2 3 0\n-1 2 0\n%\n0\n\n",
        b"p cnf 3 2\n1 -2\nc between\n3\n0 -1\t+2 0",
        b"P CNF 900000000000 2\n\n1 -2 3 0 -1 2 0\n",
        b"1 -2 3 0\n-1 2 0\n",
    ],
)
def test_files_as_found_read_alike(tmp_path, content):
    (tmp_path / "f.cnf").write_bytes(content)
    assert load_formula(tmp_path / "f.cnf").clauses == CLAUSES


def test_a_missing_last_zero_is_remarked_on():
    with pytest.warns(Notice, match="closing 0"):
        assert formula_from_dimacs(CLEAN.removesuffix("0\n")).clauses == CLAUSES


def test_odd_clauses_are_kept():
    assert formula_from_dimacs("p cnf 2 3\n0\n1 1 -1 0\n2 0\n").clauses == ((), (1, 1, -1), (2,))


@pytest.mark.parametrize(
    ("text", "place", "cause"),
    [
        ("", "", "no clauses"),
        ("p cnf 0 0\n", "", "no clauses"),
        ("p cnf 3 3\n1 0\n2 0\n", "", "declares 3 clauses, but there are 2"),
        ("p cnf 3 1\n1 0\n2 0\n", "", "declares 1 clauses, but there are 2"),
        ("p cnf 3 1\n1 -4 0\n", "line 2", "variable 4 is beyond"),
        ("p wcnf 3 1\n5 1 0\n", "line 1", "expected the header"),
        ("1 0\np cnf 1 1\n", "line 2", "before the clauses"),
        ("p cnf 3 1\n1 2.5 0\n", "line 2", "found '2.5'"),
        ("p cnf 3 1\n" + "9" * 5000 + " 0\n", "line 2", "expected a literal"),
        ("p cnf 3 1\n1 0\n%\n2 0\n", "line 4", "after the '%'"),
        ("1 2\n-1 3\n", "", "no clause that ends in 0"),
    ],
)
def test_a_refusal_names_the_file_the_place_and_the_cause(tmp_path, text, place, cause):
    (path := tmp_path / "f.cnf").write_text(text)
    with pytest.raises(InputError, match=cause) as refusal:
        load_formula(path)
    assert (refusal.value.file, refusal.value.place) == (str(path), place)


@pytest.mark.filterwarnings("ignore::exactvsi.errors.Notice")
@settings(derandomize=True, max_examples=300, deadline=None, database=None)
@given(st.integers(0, len(CLEAN)), st.integers(0, 3), st.text("0123456789-+ \n%pc\N{SUPERSCRIPT TWO}\0", max_size=3))
def test_a_mutated_file_gives_a_formula_or_a_refusal(position, length, insert):
    with suppress(InputError):
        assert isinstance(formula_from_dimacs(CLEAN[:position] + insert + CLEAN[position + length :]), Formula)


@pytest.mark.parametrize("text", ["1,-2, 3", "1 -2 3 0", "SAT\n1 -2 3 0\n", "c done\ns SATISFIABLE\nv 1 -2\nv 3 0\n"])
def test_assignments_as_solvers_print_them(text):
    assert literals_from_text(text) == [1, -2, 3]
