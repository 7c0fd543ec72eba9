"""LaTeX compiles, stays on the page, and keeps names as text."""

import os
import re
import shutil
import subprocess

import pytest
from written.cases import GRIM_IN_LETTERS, asked, proof_of

import exactvsi
from exactvsi import latex, named_strategy, repeated_game, written_proof
from exactvsi.constructions import random_game
from exactvsi.formats.matrices.markup import latex_name

SHORT = [
    "solve cooperation --discount 1/3",
    "solve dilemma --discount 1/10",
    "solve dilemma --discount 3/4",
    "solve chicken",
    "solve breakup",
    GRIM_IN_LETTERS,
    "solve partnership.json --equilibrium pure",
    "solve partnership.json --average",
]
NAMES = [
    "αβ Ωmega ώ",
    "Émile Łęcki Nguyễn",
    r"\input{x} $y$",
    "50% & #1 a_b^~",
    "[1] *x* <b>|",
    "中文 Юля 🙂",
    "W" * 70,
]


@pytest.fixture
def compiled(tmp_path):
    if shutil.which("pdflatex") is None:
        (pytest.fail if os.environ.get("EXACTVSI_REQUIRE_TEX") else pytest.skip)("pdflatex is not installed")

    def pages(document):
        (tmp_path / "page.tex").write_text(document, encoding="utf-8")
        command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "page.tex"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace", check=False)
        log = (tmp_path / "page.log").read_text(errors="replace")
        assert done.returncode == 0, log[-1500:]
        assert not re.findall(r"(?s)(?:Overfull|Missing character).{300}", log)
        return int(re.search(r"Output written on page.pdf \((\d+) page", log)[1])

    return pages


def article(fragments):
    return "\\documentclass{article}\n\\begin{document}\n" + "\n\n".join(fragments) + "\n\\end{document}\n"


def awkward(first, second, *, signals=False):
    pairs = [[(3, 3), (0, 5)], [(5, 0), (1, 1)]]
    game = repeated_game(pairs=pairs, discount="1/5", players=[first, second], actions=[[first, second]] * 2)
    return game.with_noise("1/10") if signals else game


@pytest.mark.parametrize("command", SHORT)
def test_a_textbook_proof_has_short_numbers(command):
    proof = proof_of(command)
    assert proof.complete and max(map(len, re.findall(r"[0-9]+", proof.markdown))) <= 3


@pytest.mark.parametrize("command", SHORT)
def test_a_textbook_proof_fits_two_pages(command, compiled):
    assert compiled(proof_of(command).latex) <= 2


def test_any_names_compile_and_fit(compiled):
    fragments = []
    for position, (first, second) in enumerate(zip(NAMES, NAMES[1:] + NAMES[:1])):
        game = awkward(first, second, signals=position % 3 == 2)
        verdict = exactvsi.verify_policy(game, policy := named_strategy(game, "tit-for-tat"), maximize={first: 1})
        results = [verdict] if position else [verdict, exactvsi.value_sets(game.with_discount("1/2"))]
        fragments += [*map(latex, [game, policy, *results]), *(written_proof(own)._repr_latex_() for own in results)]
    compiled(article(fragments))


def test_every_letter_compiles_and_reads_back(compiled):
    from exactvsi.formats.matrices.lettering import with_letters

    ranges = (range(0xA1, 0x250), range(0x370, 0x400), range(0x1E00, 0x2030))
    letters = [letter for own in ranges for letter in map(chr, own) if letter.isprintable()]
    compiled(article(map(latex_name, letters)))
    assert [letter for letter in letters if with_letters(latex_name(letter)) != letter] == []


def test_large_things_stay_on_the_page(compiled, tmp_path):
    wide = repeated_game(pairs=[[(1000 * i + j, -j) for j in range(9)] for i in range(40)], discount="1/2")
    branching = random_game(states=6, agents=2, actions=3, discount="7/10", seed=1)
    solution = exactvsi.solve(random_game(states=2, agents=2, actions=2, discount="7/10", seed=1), delta="1/100")
    long = repeated_game([[f"{7**200}/{3**300}", 0]], discount=0)
    subjects = [wide, branching, solution, solution.policy, long, exactvsi.example("help-ring-50")]
    fragments = [*map(latex, subjects), written_proof(solution)._repr_latex_()]
    donation = "donation.txt --parameters b,c --vary discount --assume b>c>0 --tremble e --assume e<1/2"
    commands = [
        "convert partnership.json",
        "convert cournot.json",
        "convert small.txt --rounds 3",
        "policy letters.txt --parameters T,R,P,S --discount 1/2 --strategy memory-one:p1,p2,p3,p4",
        f"conditions {donation} --strategy win-stay-lose-shift",
        "threshold dilemma --strategy grim",
        "sweep dilemma --vary discount --between 1/4 1/2 --workers 1",
    ]
    for command in commands:
        done = asked(command, tmp_path, "--latex")
        assert done.code == 0, done.err
        fragments.append(done.out)
    compiled(article([*fragments, proof_of(commands[4])._repr_latex_()]))


def test_a_matrix_that_was_split_is_not_read_back_as_another_game(tmp_path):
    for rows, columns in ((2, 14), (40, 2), (64, 2)):
        game = repeated_game(pairs=[[(i, j) for j in range(columns)] for i in range(rows)], discount=0)
        (tmp_path / "game.tex").write_text(text := latex(game))
        assert text.count("end{tabular}") > 1
        with pytest.raises(exactvsi.InputError):
            exactvsi.load_game(tmp_path / "game.tex", discount=0)


def test_a_saved_game_keeps_its_greek_names(compiled, tmp_path):
    game = awkward("αβ", "Nguyễn 中")
    exactvsi.save_game(game, tmp_path / "game.tex")
    compiled(article([(tmp_path / "game.tex").read_text(encoding="utf-8")]))
    assert exactvsi.load_game(tmp_path / "game.tex", discount="1/5") == game


@pytest.mark.parametrize("name", ["<script>x</script>", "[a](b) **c** `d` $e$ | f", "line\n\n# break\x02"])
def test_names_stay_text_in_markdown_and_notebooks(name):
    game = awkward(name, "B")
    proof = written_proof(exactvsi.verify_policy(game, named_strategy(game, "grim")))
    bare = re.sub(r"\\[^a-z]|\*\*Theorem\.\*\*|\$[^$]*\$", "", re.sub(r"\\\$", "", proof.markdown))
    assert not re.search(r"<script|\]\(|\*\*|`|\n# |\x02", bare)
    assert {line.count("|") - line.count(r"\|") for line in proof.markdown.splitlines() if line[:1] == "|"} == {4}
    assert "<script" not in proof._repr_html_()


def test_a_parameter_called_delta_is_told_from_the_discount_factor(tmp_path):
    (tmp_path / "game.txt").write_text("    C     D\nC   2,2   0,2+delta\nD   2+delta,0   1,1\n")
    question = f"conditions {tmp_path / 'game.txt'} --parameters delta --strategy grim --latex"
    assert r"\mathit{delta}" in asked(f"{question} --vary discount", tmp_path).out
    assert r"\mathit{delta}" not in asked(f"{question} --discount delta", tmp_path).out
