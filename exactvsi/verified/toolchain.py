"""The Coq sources, and the program that is built from them on first use."""

import hashlib
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from exactvsi.errors import InputError, notify

_SOURCES = Path(__file__).parents[2] / "proofs_checks" / "coq"  # to import that package would load the whole solver
INSTALL = (
    "on Debian or Ubuntu, run 'apt-get install coq libzarith-ocaml-dev ocaml-findlib make'; "
    "with opam, 'opam install coq.8.16.1 zarith'"
)


def sources() -> dict[str, bytes]:
    return {path.name: path.read_bytes() for path in sorted(_SOURCES.iterdir()) if _is_source(path.name)}


def _is_source(name: str) -> bool:
    return name == "Makefile" or (name.endswith((".v", ".ml")) and name != "extracted.ml")


def missing_tools() -> list[str]:
    missing = [tool for tool in ("make", "coqc", "coqdep", "ocamlfind", "ocamlopt") if not shutil.which(tool)]
    if "ocamlfind" not in missing and subprocess.run(["ocamlfind", "query", "zarith"], capture_output=True).returncode:
        missing.append("zarith")
    return missing


def built() -> Path:
    """A folder with the sources, their compiled proofs and the program `checker`. It is named for the sources."""
    texts = sources()
    digest = hashlib.sha256(repr(texts).encode()).hexdigest()[:24]
    personal = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "exactvsi")
    folder = Path(os.environ.get("EXACTVSI_CACHE") or personal).absolute() / f"coq-{digest}"
    if not (folder / "checker").exists():
        if missing := missing_tools():
            raise InputError(f"the proved checker cannot be built without {', '.join(missing)}; {INSTALL}")
        try:
            _build(texts, folder)
        except OSError as error:
            cause = f"the proved checker cannot be kept in {folder.parent} ({error.strerror})"
            raise InputError(f"{cause}; set EXACTVSI_CACHE to a folder that can be written") from None
    return folder


def _build(texts: dict[str, bytes], folder: Path) -> None:
    """The folder appears whole or not at all, even if two processes build it at once."""
    folder.parent.mkdir(parents=True, exist_ok=True)
    notify("checking the Coq proofs and building their checker, which is done once and takes about a minute")
    with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
        (work := Path(scratch, "coq")).mkdir()
        for name, text in texts.items():
            (work / name).write_bytes(text)
        run = subprocess.run(["make", "checker"], cwd=work, capture_output=True, text=True, errors="replace")
        if run.returncode:
            raise InputError(f"the proved checker did not build, as it does with Coq 8.16:\n{run.stderr[-1000:]}")
        try:
            work.rename(folder)
        except OSError:
            if not (folder / "checker").exists():
                raise
