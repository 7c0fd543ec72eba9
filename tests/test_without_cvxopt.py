"""The package installs and answers where cvxopt has no wheel."""

import sys
import tomllib
import warnings
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from exactvsi import Notice, example, number, solve
from exactvsi.arithmetic.geometry import proposer
from exactvsi.constructions import random_game


@pytest.mark.parametrize(
    ("system", "machine", "version", "python", "has_wheel"),
    [
        ("darwin", "arm64", "Darwin Kernel Version 23.6.0: root", "3.13", False),  # macOS 14
        ("darwin", "arm64", "Darwin Kernel Version 23.6.0: root", "3.12", True),
        ("darwin", "arm64", "Darwin Kernel Version 24.1.0: root", "3.13", True),
        ("linux", "aarch64", "#1 SMP", "3.13", True),
        ("win32", "AMD64", "10.0.26100", "3.13", True),
        ("win32", "ARM64", "10.0.26100", "3.13", False),
    ],
)
def test_cvxopt_is_required_where_it_has_a_wheel(system, machine, version, python, has_wheel):
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    (marker,) = (found.marker for found in map(Requirement, project["dependencies"]) if found.name == "cvxopt")
    place = {"sys_platform": system, "platform_machine": machine, "platform_version": version, "python_version": python}
    assert marker.evaluate(place) == has_wheel


def test_only_a_large_program_draws_a_notice_and_the_optimum_is_the_same(monkeypatch):
    game = random_game(states=1, agents=2, actions=7, discount=0, seed=1)
    expected = solve(game, epsilon=0).value
    monkeypatch.setitem(sys.modules, "cvxopt", None)
    proposer._say_once.cache_clear()
    with warnings.catch_warnings(record=True, action="always") as notices:
        assert solve(example("chicken"), epsilon=0).value == number("21/2")  # Aumann's 21/4 each
    assert notices == []
    with pytest.warns(Notice, match="cvxopt is not installed"):
        assert solve(game, epsilon=0).value == expected
