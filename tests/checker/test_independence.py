"""A check loads the files that the manual says it trusts, and no others."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest
from checker.released_files import RELEASED
from cli.running import run

import exactvsi

PACKAGE = Path(exactvsi.__file__).parent
LIBRARIES = {"exactvsi", "flint", "lazy_loader"}


def listed():
    """By the first cell of each row in the manual's two tables, the files that it names."""
    page = (PACKAGE.parent / "docs" / "certificates.md").read_text(encoding="utf-8")
    section = page.partition("## What must be trusted")[2].partition("\n## ")[0]
    rows = {}
    for title, cell in re.findall(r"^\| (.+?) \| (.*`.*) \|$", section, re.M):
        rows[title], folder = set(), ""
        for name in re.findall(r"`([\w/]+(?:\.py)?)`", cell):
            folder = name if name.endswith("/") else folder
            rows[title] |= {folder + name} if name.endswith(".py") else set()
    return rows


ALWAYS = ("The rules", "The claim", "The model", "Numbers", "Reading the files", "The command")
CORE = {name for title in ALWAYS for name in listed()[title]}


def loaded_by(code):
    """The libraries, and the files of exactvsi that hold more than a docstring, that the code loads."""
    report = "{name: getattr(sys.modules[name], '__file__', None) for name in set(sys.modules) - before}"
    script = f"import json, sys; before = set(sys.modules)\n{code}\nprint(json.dumps({report}))"
    output = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    modules = json.loads(output.splitlines()[-1])
    libraries = {name.partition(".")[0] for name in modules if not name.startswith(("_", "cython"))}
    own = [Path(path) for name, path in modules.items() if name.partition(".")[0] == "exactvsi"]
    own = [path for path in own if not re.fullmatch(r'"""[^"]*"""\n', path.read_text(encoding="utf-8"))]
    return libraries - sys.stdlib_module_names, {path.relative_to(PACKAGE).as_posix() for path in own}


def checking(*arguments):
    arguments = ["check", *map(str, arguments)]
    return loaded_by(f"from exactvsi.presentation.cli.main import main; assert main({arguments!r}) == 0")


@pytest.mark.parametrize(
    ("path", "options", "further"),
    [
        ("0.1/random.optimum", [], []),
        ("0.1/dilemma.deviation", [], ["A claim about a given policy"]),
        ("0.1/dilemma.not-inducible", [], []),
        ("0.1/random.optimum", ["--time-limit", "100"], ["`--time-limit`"]),
        ("0.1/guessing.optimum", [], ["A number that is no plain fraction or decimal"]),
        ("0.1/breakup.outer-sets", [], ["A claim about sets"]),
        ("0.1/breakup.inclusions", [], ["A claim about sets", "Inclusions"]),
        (
            "0.2/dilemma.turning-sets",
            [],
            ["A claim about sets", "Cuts that turn", "A number that is no plain fraction or decimal"],
        ),
        ("0.2/pennies.empty", [], ["Empty states"]),
    ],
)
def test_a_numeric_check_loads_exactly_the_files_that_are_listed(path, options, further):
    found = checking(RELEASED / f"{path.rpartition('.')[0]}.json", *RELEASED.glob(f"{path}.cert*"), *options)
    assert found == (LIBRARIES, CORE.union(*(listed()[title] for title in further)))


@pytest.mark.parametrize("path", ["0.2/dilemma.sweep", "0.2/lettered.for-all", "0.2/lettered.punish-twice"])
def test_a_check_in_symbols_loads_no_more_than_is_listed(path):
    libraries, files = checking(RELEASED / f"{path.rpartition('.')[0]}.json", RELEASED / f"{path}.certificate.json")
    rows = ("A number that is no plain fraction or decimal", "Letters, `--set` or `--discount`", "A claim in symbols")
    rows += ("A claim about a given policy",) * ("lettered" in path)
    assert (libraries, files) == (LIBRARIES, CORE.union(*(listed()[title] for title in rows)))


def test_the_manual_counts_the_lines_that_are_always_trusted():
    lines = sum(len((PACKAGE / name).read_text(encoding="utf-8").splitlines()) for name in CORE)
    page = (PACKAGE.parent / "docs" / "certificates.md").read_text(encoding="utf-8")
    assert abs(int(re.search(r"about ([0-9,]+) lines in all", page)[1].replace(",", "")) - lines) < 100


@pytest.mark.parametrize("ending", ["tex", "md", "txt", "csv"])
def test_reading_markup_loads_no_library(tmp_path, ending):
    game, proof = str(tmp_path / f"game.{ending}"), str(tmp_path / "proof.json")
    assert run("convert", "dilemma", "-o", game, "--layout", "pairs").code == 0
    assert run("verify", game, "--discount", "3/4", "--strategy", "grim", "--certificate", proof).code == 0
    libraries, files = checking(game, proof)
    assert libraries == LIBRARIES and all(
        name.startswith("formats/") for name in files - set().union(*listed().values()) - {"presentation/echoing.py"}
    )
