"""The examples in the README, the docs and the docstrings run, and the links lead somewhere.

Each page runs in order, in a folder and a namespace of its own:

- A fence with `title="NAME"` is written to that file.
- A `python` block is executed, or run as a doctest if it starts with `>>>`.
- In a `console` block each `$ ` line must exit with 0, or with N if it ends in `# exit N`. Each line shown under it
  must occur in its output, with `...` standing for anything.
- Other blocks, such as `sh`, are not run.
"""

import doctest
import os
import re
import shlex
import subprocess
import sys
import textwrap
from importlib import import_module
from pathlib import Path
from urllib.parse import unquote

import pytest
from cli.running import Run, run

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCE = re.compile(r"^( *)(`{3,})([^`\n]*)\n(.*?)^\1\2 *$", re.MULTILINE | re.DOTALL)
MODULES = sorted(
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    for package in ("exactvsi", "proofs_checks")
    for path in (ROOT / package).rglob("*.py")
    if ">>> " in path.read_text(encoding="utf-8")
)


def run_command(command):
    words = shlex.split(command, comments=True)
    if words[0] == "exactvsi" and not re.search(r"[|<>&;$*`]", re.sub(r"'[^']*'|\"[^\"$`]*\"", "", command)):
        return run(*words[1:])
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    done = subprocess.run(command, shell=True, capture_output=True, text=True, env=os.environ | {"PATH": path})
    return Run(done.returncode, done.stdout, done.stderr)


def literally(line):
    return ".*".join(map(re.escape, line.strip().split("...")))


def run_console(body, place, pattern_of):
    for entry in re.split(r"^\$ ", body.replace("\\\n", " "), flags=re.MULTILINE)[1:]:
        command, *shown = entry.splitlines()
        code, out, err = run_command(command)
        expected = re.search(r"# exit (\d+)\s*$", command)
        assert code == int(expected[1] if expected else 0), f"{place}: `{command}` exits with {code}\n{out}{err}"
        for line in shown:
            assert re.search(pattern_of(line), out + err), f"{place}: `{command}` does not print {line!r}\n{out}{err}"


def run_page(text, name, pattern_of=literally):
    namespace = {"__name__": "__main__"}
    for fence in FENCE.finditer(text):
        info, body, line = fence[3].strip(), textwrap.dedent(fence[4]), text.count("\n", 0, fence.start(4))
        language = info.partition(" ")[0]
        if title := re.search(r'title="([^"]+)"', info):
            Path(title[1]).write_text(body, encoding="utf-8")
        if language == "python" and body.startswith(">>>"):
            test = doctest.DocTestParser().get_doctest(body, namespace, name, name, line)
            failed = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test, clear_globs=False).failed
            assert not failed, f"{name}:{line}: the output differs"
            namespace = test.globs
        elif language == "python":
            exec(compile("\n" * line + body, name, "exec"), namespace)
        elif language == "console":
            run_console(body, f"{name}:{line}", pattern_of)


def broken_links(page):
    def prose(path):
        return FENCE.sub("", path.read_text(encoding="utf-8"))

    def anchors(path):
        headings = re.findall(r"^#+ (.*)", prose(path), flags=re.MULTILINE)
        return {re.sub(r"[^\w\- ]", "", heading.strip().lower()).replace(" ", "-") for heading in headings}

    broken = []
    for link in re.findall(r'(?:\]\(|(?:src|href)=")([^)"\s]+)', re.sub(r"`[^`\n]*`", "", prose(page))):
        if not re.match(r"[a-z]+:", link):
            name, _, anchor = unquote(link).partition("#")
            target = page.parent / name if name else page
            if not target.exists() or (anchor and target.suffix == ".md" and anchor not in anchors(target)):
                broken.append(link)
    return broken


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "Agg")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_of_a_page_run(page):
    run_page(page.read_text(encoding="utf-8"), str(page))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_of_a_page_resolve(page):
    assert broken_links(page) == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_page_has_no_marks_of_a_merge(page):
    assert re.findall(r"^[<>]{7} .*", page.read_text(encoding="utf-8"), re.MULTILINE) == []


@pytest.mark.parametrize("name", MODULES)
def test_the_examples_in_docstrings_run(name):
    failed, attempted = doctest.testmod(import_module(name))
    assert attempted and not failed


@pytest.mark.parametrize(
    ("language", "body"),
    [
        ("python", "assert 1 + 1 == 3"),
        ("python", ">>> 1 + 1\n3"),
        ("console", "$ exactvsi solve absent.json"),
        ("console", "$ exactvsi --version  # exit 1"),
        ("console", "$ exactvsi --version\nexactvsi ... beta"),
        ("console", "$ exactvsi --version | python -c 'raise SystemExit(4)'"),
    ],
)
def test_a_wrong_example_fails(language, body):
    with pytest.raises(AssertionError):
        run_page(f"```{language}\n{body}\n```\n", "page")


def test_a_wrong_link_is_found(tmp_path):
    (page := tmp_path / "page.md").write_text("# A `title`\n[a](#a-title) [b](page.md#other) [c](absent.md)\n")
    assert broken_links(page) == ["page.md#other", "absent.md"]
