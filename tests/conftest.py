import os
import warnings

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the workers already fill the cores


def pytest_sessionstart(session):
    """Compile before the workers start, so that no test meets the notice or spends its time limit on that."""
    import exactvsi

    with warnings.catch_warnings(category=exactvsi.Notice, action="ignore"):
        exactvsi.solve(exactvsi.example("dilemma"), epsilon="1e-6")
