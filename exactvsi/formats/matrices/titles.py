"""Titles that say what the agents play who choose neither the row nor the column."""

import re

_LEAD = r"(?:#++|\(\w\)|(?:Table|Figure) [0-9.]++:)? *+(?:(?:If|When) )?"
_CHOICE = re.compile(rf"{_LEAD}(.+?) (?:plays|chooses|picks) (.+?)[.:]?|{_LEAD}([^:=]+?) *[:=] *(.+)")
Choice = tuple[str, str]  # an agent and an action


def choices_in(title: str) -> list[Choice]:
    """What `Cy: In, Di: Out` or `Cy plays In` says."""
    for pieces in (re.split(r"[,;] ++| and ", title), [title]) if len(title) < 1000 else ():
        found = [[*filter(None, each.groups())] for piece in pieces if (each := _CHOICE.fullmatch(piece))]
        if len(found) == len(pieces):
            return [(agent, action) for agent, action in found]
    return []
