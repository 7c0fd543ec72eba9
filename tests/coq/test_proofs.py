"""The Coq sources build, and rest on nothing but the standard library's axioms for the reals."""

import re
import shutil
import subprocess

import pytest

from exactvsi.verified.toolchain import sources

AXIOMS_OF_THE_REALS = {
    "ClassicalDedekindReals.sig_forall_dec",
    "ClassicalDedekindReals.sig_not_dec",
    "Classical_Prop.classic",
    "FunctionalExtensionality.functional_extensionality_dep",
}
CODE = {
    name: re.sub(r"\(\*.*?\*\)", "", text.decode(), flags=re.DOTALL)
    for name, text in sources().items()
    if name.endswith(".v")
}
MODULES = ("Soundness", "InCoq", "Meaning", "Examples", "Partnership")


def compiled(folder, text):
    (folder / "Probe.v").write_text(f"From ExactVSI Require Specification Tables Checker {' '.join(MODULES)}.\n{text}")
    run = subprocess.run(["coqc", "-q", "-Q", ".", "ExactVSI", "Probe.v"], cwd=folder, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    return run.stdout


def assumptions(folder, theorems, before=""):
    everything = "".join(f"(@{name}, " for name in theorems) + "tt" + ")" * len(theorems)
    printed = compiled(folder, f"{before}\nDefinition everything := {everything}.\nPrint Assumptions everything.\n")
    return {line.split()[0] for line in printed.splitlines() if not line.startswith(" ")} - {"Axioms:"}


def test_every_proof_builds_and_assumes_only_the_axioms_of_the_reals(coq, tmp_path):
    folder = shutil.copytree(coq, tmp_path / "coq")
    run = subprocess.run(["make"], cwd=folder, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert all((folder / f"{name}o").exists() for name in CODE)
    theorems = [f"{module}.{name}" for module in MODULES for name in re.findall(r"Theorem (\w+)", CODE[f"{module}.v"])]
    assert {"Soundness.check_sound", "Examples.least_value_of_guessing"} <= set(theorems)
    assert assumptions(folder, theorems) == AXIOMS_OF_THE_REALS
    assert assumptions(folder, ["gap"], before="Lemma gap : False. Admitted.") == {"gap"}
    # With this type, the theorem has no hypothesis but that the check returns true.
    compiled(folder, "Check (Soundness.check_sound : forall S E, Checker.check S E = true -> Tables.is_true S).")


@pytest.mark.parametrize("name", CODE)
def test_nothing_is_admitted_or_assumed(name):
    forbidden = r"\b(Admitted|admit|Axioms?|Parameters?|Conjecture|Unset|bypass_check|native_compute)\b"
    assert re.findall(forbidden, CODE[name]) == []


@pytest.mark.parametrize(("name", "needs"), [("Specification.v", []), ("Tables.v", ["Specification"])])
def test_what_a_reader_must_trust_has_definitions_only(name, needs):
    assert re.findall(r"\b(Proof|Lemma|Theorem|Hypothes[ie]s|Program)\b", CODE[name]) == []
    assert re.findall(r"From ExactVSI Require Import (.*)\.", CODE[name]) == needs
