"""Text on its way to the terminal."""

import re
import sys


def printable(text: str) -> str:
    """Names come from strangers' files: keep their control codes from the terminal, whatever its encoding."""
    text = re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", lambda code: repr(code[0])[1:-1], text)
    encoding = sys.stdout.encoding or "utf-8"
    return text.encode(encoding, "backslashreplace").decode(encoding)
