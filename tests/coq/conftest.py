import os
import warnings

import pytest

from exactvsi import Notice
from exactvsi.verified.toolchain import INSTALL, built, missing_tools


@pytest.fixture(scope="session")
def coq():
    """The folder of the built checker."""
    if missing := missing_tools():
        pytest.skip(f"the tests of the Coq checker need {', '.join(missing)}; {INSTALL}")
    with warnings.catch_warnings(category=Notice, action="ignore"):
        return built()


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    report = yield
    if report.skipped and os.environ.get("EXACTVSI_REQUIRE_COQ"):
        report.outcome, report.longrepr = (
            "failed",
            f"skipped, although EXACTVSI_REQUIRE_COQ is set: {call.excinfo.value}",
        )
    return report
