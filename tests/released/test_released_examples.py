"""Every example that a release showed still runs, and prints what it showed.

Each folder `examples-VERSION/` holds each runnable fence of its README and docs, and each code cell of its notebooks,
unchanged. Never edit them. As in `test_docs.py`, `sh` and `text` fences are not run, so they are left out. A cell runs
as plain Python, which does not display its last value.

Prose may change. Of a line in words that are no longer used, the figures must still be printed, in order.
"""

import re
from pathlib import Path

import pytest
from test_docs import literally, own_folder, run_page  # noqa: F401 - the fixture applies here too

PAGES = sorted(Path(__file__).parent.glob("examples-*/*.md"))
OLD_WORDS = re.compile(r"\bCEs?\b|exact pure|No pure equilibrium")
PROSE = re.compile(r"\b(?!discount|sqrt|never)[A-Za-z]{2,}\b[,.:]?|\.\.\.|[,.:](?= |$)|\(Nash\)")


def figures_if_reworded(line):
    if not OLD_WORDS.search(line):
        return literally(line)
    line = re.sub(r"The policy has value at least \S+ slack at most 0, .*", "", line)  # now "the best is worth ..."
    figures = (part.strip() for part in PROSE.split(line))
    return ".*".join(rf"(?<![0-9/]){re.escape(part)}(?![0-9/])" for part in figures if part)


def test_a_reworded_line_still_needs_its_figures():
    pattern = figures_if_reworded("For 0 <= discount < 1/7, the best exact CE is worth 3.")
    assert re.search(pattern, "For 0 <= discount < 1/7, the best correlated equilibrium is worth 3.")
    for wrong in ("0 <= discount <= 1/7, it is worth 3.", "0 <= discount < 1/7, it is worth 3/4."):
        assert not re.search(pattern, wrong)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: f"{page.parent.name}-{page.stem}")
def test_the_examples_of_the_release_run(page):
    run_page(page.read_text(encoding="utf-8"), str(page), figures_if_reworded)


def test_no_page_is_lost():
    assert len(PAGES) == 14 + 18
