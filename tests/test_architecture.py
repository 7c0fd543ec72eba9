"""Imports point one way, down the table in docs/architecture.md, wherever in a module they stand."""

import ast
import re
from collections import Counter
from graphlib import CycleError, TopologicalSorter
from importlib.util import find_spec
from pathlib import Path

import pytest

import exactvsi

PACKAGE = Path(exactvsi.__file__).parent
ORDER = [
    *(
        "__main__",
        "plots",
        "presentation",
        "constructions",
        "questions",
        "symbolic",
        "shortening",
        "paper",
        "bounds",
        "policies",
    ),
    *("search", "verified", "formats", "schemas", "checker", "model", "arithmetic", "progress", "showable", "tuning"),
    *("limits", "checkpoints", "errors"),
]


def imported(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module.startswith("exactvsi"):
            is_package = find_spec(node.module).submodule_search_locations
            for name in (f"{node.module}.{alias.name}" for alias in node.names):
                yield name if is_package and find_spec(name) else node.module


def imports_by_module():
    """The package's own `__init__` is left out: it is where the parts are put together."""
    found = {}
    for path in set(PACKAGE.rglob("*.py")) - {PACKAGE / "__init__.py"}:
        name = ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__")
        found[name] = {other for other in imported(path.read_text(encoding="utf-8")) if other.startswith("exactvsi.")}
    return found


def test_no_part_imports_one_above_it():
    pairs = [(module, other) for module, used in imports_by_module().items() for other in used]
    rank = {name: ORDER.index(name.split(".")[1]) for pair in pairs for name in pair}
    assert [(a, b) for a, b in pairs if rank[b] < rank[a] and b != "exactvsi.plots"] == []


def test_the_modules_form_no_circle():
    order = list(TopologicalSorter(imports_by_module()).static_order())
    assert order.index("exactvsi.model.game") < order.index("exactvsi.checker.replay")


def test_an_import_inside_a_function_would_close_a_circle():
    graph = imports_by_module()
    graph["exactvsi.model.game"] |= set(imported("def f():\n    from exactvsi.presentation import notebooks"))
    with pytest.raises(CycleError):
        TopologicalSorter(graph).prepare()


def test_the_manual_lists_the_whole_public_api():
    page = "".join((PACKAGE.parent / "docs" / name).read_text(encoding="utf-8") for name in ("api.md", "symbols.md"))
    assert [name for name in exactvsi.__all__ if name not in page or not getattr(exactvsi, name).__doc__] == []


def test_a_type_has_one_meaning():
    """`Formula` is public in both senses: a rational function, and in `constructions` a 3-CNF. `Number` has one."""
    names = Counter()
    for path in PACKAGE.rglob("*.py"):
        names.update(
            re.findall(r"^(?:class (?=\w+[(:])|(?=\w+ = (?!TypeVar)))(_?[A-Z][a-z]\w*)", path.read_text("utf-8"), re.M)
        )
    assert sorted(name for name, count in names.items() if count > 1) == ["Formula", "Number"]
