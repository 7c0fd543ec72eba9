import logging
import os
import warnings

import pytest
from hypothesis import settings

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the workers already fill the cores
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def rejections():
    """Evidence that the checker rejects, although it was no guess, fails the test. One that expects some takes it."""
    found = []
    handler = logging.Handler(logging.WARNING)
    handler.emit = lambda record: found.append(record.getMessage())
    logging.getLogger("exactvsi").addHandler(handler)
    yield found
    logging.getLogger("exactvsi").removeHandler(handler)
    assert not found


def pytest_make_parametrize_id(val, argname):
    """Packed bytes hold the time of packing, and every worker must give a test the same name."""
    return argname if isinstance(val, bytes) else None


def pytest_sessionstart(session):
    """Compile before the workers start, so that no test meets the notice."""
    import exactvsi
    from exactvsi.constructions import random_game

    with warnings.catch_warnings(category=exactvsi.Notice, action="ignore"):
        exactvsi.solve(exactvsi.example("dilemma"), epsilon="1e-6")
        exactvsi.solve(random_game(states=3, agents=2, actions=2, discount="7/10", seed=1), epsilon="1e-2")
