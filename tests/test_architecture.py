"""Imports at the top of a module point one way, down the table in docs/architecture.md."""

import ast
from collections import defaultdict
from graphlib import TopologicalSorter
from pathlib import Path

import exactvsi

PACKAGE = Path(exactvsi.__file__).parent
LAYERS = [
    {"__main__", "cli", "plots", "display"},
    {"answers", "constructions"},
    {"exact"},
    {"search", "paper"},
    {"evaluation", "floats", "geometry", "play"},
]


def depth(part):
    return next((k for k, layer in enumerate(LAYERS) if part in layer), len(LAYERS))


def imports_by_part():
    found = defaultdict(set)
    for path in PACKAGE.rglob("*.py"):
        part = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        for node in ast.parse(path.read_text(encoding="utf-8")).body:
            if isinstance(node, ast.ImportFrom) and node.module.startswith("exactvsi."):
                found[part] |= {node.module.split(".")[1]} - {part}
    return found


def test_no_part_imports_one_above_it():
    assert [(a, b) for a, used in imports_by_part().items() for b in used if depth(b) < depth(a)] == []


def test_the_parts_form_no_cycle():
    order = list(TopologicalSorter(imports_by_part()).static_order())
    assert order.index("checker") < order.index("search") < order.index("answers") < order.index("cli")


def test_the_manual_lists_the_whole_public_api():
    page = (Path(__file__).parents[1] / "docs" / "api.md").read_text(encoding="utf-8")
    assert [name for name in exactvsi.__all__ if name not in page or not getattr(exactvsi, name).__doc__] == []
