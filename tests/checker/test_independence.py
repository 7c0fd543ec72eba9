"""The checker rests on the model and exact arithmetic alone."""

import json
import subprocess
import sys

import pytest
from checker.released_files import RELEASED
from cli.running import run

NUMBERS = {"arithmetic", "arithmetic.algebraic", "arithmetic.numbers", "arithmetic.roots"}
NUMBERS |= {"arithmetic.boundary", "arithmetic.rationals"}
NUMBERS |= {"arithmetic.formulas", "arithmetic.formula_reading", "arithmetic.polynomial_text"}
NUMBERS |= {"arithmetic.expressions", "arithmetic.notation", "arithmetic.symbol_names"}
NUMBERS |= {"arithmetic.conditions", "arithmetic.intervals", "arithmetic.points", "arithmetic.recognition"}
TRUSTED = {"checker", "errors", "limits", "model", "progress", "showable", "tuning", *NUMBERS}
COMMAND = {"formats", "presentation", "presentation.cli", "presentation.echoing"}
LIBRARIES = {"exactvsi", "flint", "lazy_loader"}


def loaded_by(code):
    """The libraries, and the parts of exactvsi, that the code adds to a fresh interpreter."""
    script = f"import json, sys; before = set(sys.modules)\n{code}\nprint(json.dumps(list(set(sys.modules) - before)))"
    output = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    modules = [name.split(".") for name in json.loads(output.splitlines()[-1])]
    libraries = {name[0] for name in modules if not name[0].startswith(("_", "cython"))} - sys.stdlib_module_names
    own = [name[1:] for name in modules if name[0] == "exactvsi" and len(name) > 1]
    return libraries, {".".join(name[: 1 + (name[0] in ("arithmetic", "presentation"))]) for name in own}


def test_the_checker_imports_only_the_model():
    assert loaded_by("import exactvsi.checker") == (LIBRARIES, TRUSTED)


@pytest.mark.parametrize(
    "path",
    [
        *("0.1/guessing.optimum", "0.1/breakup.outer-sets", "0.1/breakup.inclusions", "0.1/dilemma.deviation"),
        *("0.2/dilemma.sweep", "0.2/lettered.for-all", "0.2/lettered.punish-twice"),
    ],
)
def test_the_check_command_loads_no_solver(path):
    arguments = ["check", str(RELEASED / f"{path.rpartition('.')[0]}.json"), str(RELEASED / f"{path}.certificate.json")]
    libraries, parts = loaded_by(f"from exactvsi.presentation.cli.main import main; assert main({arguments!r}) == 0")
    assert libraries == LIBRARIES
    assert TRUSTED <= parts <= TRUSTED | COMMAND


@pytest.mark.parametrize("ending", ["tex", "md", "txt", "csv"])
def test_reading_markup_loads_no_library(tmp_path, ending):
    game, proof = str(tmp_path / f"game.{ending}"), str(tmp_path / "proof.json")
    assert run("convert", "dilemma", "-o", game, "--layout", "pairs").code == 0
    assert run("verify", game, "--discount", "3/4", "--strategy", "grim", "--certificate", proof).code == 0
    code = f"from exactvsi.presentation.cli.main import main; assert main({['check', game, proof]!r}) == 0"
    assert loaded_by(code)[0] == LIBRARIES
