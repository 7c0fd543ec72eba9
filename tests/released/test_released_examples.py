"""Every example that a release showed still runs, and prints what it showed.

Each folder `examples-VERSION/` holds each runnable fence of its README and docs, and each code cell of its notebooks,
unchanged. Never edit them. As in `test_docs.py`, `sh` and `text` fences are not run, so they are left out. A cell runs
as plain Python, which does not display its last value.
"""

from pathlib import Path

import pytest
from test_docs import own_folder, run_page  # noqa: F401 - the fixture applies here too

PAGES = sorted(Path(__file__).parent.glob("examples-*/*.md"))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: f"{page.parent.name}-{page.stem}")
def test_the_examples_of_the_release_run(page):
    run_page(page.read_text(encoding="utf-8"), str(page))


def test_no_page_is_lost():
    assert len(PAGES) == 14 + 18
