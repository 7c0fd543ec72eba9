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


def newest(name, releases, system, machine, version, python):
    """The release that pip would take there, or None if the package is left out."""
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    place = {"sys_platform": system, "platform_machine": machine, "platform_version": version, "python_version": python}
    wanted = [found for found in map(Requirement, project["dependencies"]) if found.name == name]
    wanted = [found.specifier for found in wanted if found.marker is None or found.marker.evaluate(place)]
    return [release for release in releases if all(release in each for each in wanted)][-1] if wanted else None


# The newest releases for which PyPI lists a wheel.
@pytest.mark.parametrize(
    ("system", "machine", "version", "python", "cvxopt", "numba"),
    [
        ("darwin", "arm64", "Darwin Kernel Version 23.6.0: root", "3.13", None, "0.68.1"),  # macOS 14
        ("darwin", "arm64", "Darwin Kernel Version 23.6.0: root", "3.12", "1.3.2", "0.68.1"),
        ("darwin", "arm64", "Darwin Kernel Version 20.6.0: root", "3.11", "1.3.2", "0.62.1"),
        ("darwin", "x86_64", "Darwin Kernel Version 22.6.0: root", "3.11", "1.3.2", "0.62.1"),
        ("darwin", "x86_64", "Darwin Kernel Version 24.1.0: root", "3.13", "1.3.3", "0.62.1"),
        ("darwin", "arm64", "Darwin Kernel Version 25.0.0: root", "3.15", None, "0.68.1"),
        ("darwin", "arm64", "Darwin Kernel Version 24.1.0: root", "3.13", "1.3.3", "0.68.1"),
        ("linux", "aarch64", "#1 SMP", "3.13", "1.3.3", "0.68.1"),
        ("win32", "AMD64", "10.0.26100", "3.13", "1.3.3", "0.68.1"),
        ("win32", "ARM64", "10.0.26100", "3.13", None, "0.68.1"),
    ],
)
def test_pip_takes_releases_that_have_wheels(system, machine, version, python, cvxopt, numba):
    assert newest("cvxopt", ["1.3.2", "1.3.3"], system, machine, version, python) == cvxopt
    assert newest("numba", ["0.62.1", "0.63.1", "0.68.1"], system, machine, version, python) == numba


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
