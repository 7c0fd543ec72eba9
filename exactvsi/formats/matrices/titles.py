"""Titles that say something about the game: whose payoff comes first, or what a third agent plays."""

import re
from collections.abc import Iterable, Sequence

from exactvsi.errors import notify, quoted

_LEAD = r"(?:#++|\(\w\)|(?:Table|Figure) [0-9.]++:)? *+(?:(?:If|When) )?"
_CHOICE = re.compile(rf"{_LEAD}(.+?) (?:plays|chooses|picks) (.+?)[.:]?|{_LEAD}([^:=]+?) *[:=] *(.+)")
ROLES = (re.compile(r"\brow\b|\bplayer ?(?:1|I)\b", re.I), re.compile(r"\bcol(?:umn)?\b|\bplayer ?(?:2|II)\b", re.I))
_ABOUT_PAYOFFS = re.compile(r"payoff|utilit|profit|reward|order|first|entr(?:y|ies)", re.I)
AgentAction = tuple[str, str]  # an agent and an action


def choices_in(title: str) -> list[AgentAction]:
    """What `Cy: In, Di: Out` or `Cy plays In` says."""
    for pieces in (re.split(r"[,;] ++| and ", title), [title]) if len(title) < 1000 else ():
        found = [[*filter(None, each.groups())] for piece in pieces if (each := _CHOICE.fullmatch(piece))]
        if len(found) == len(pieces):
            return [(agent, action) for agent, action in found]
    return []


def remark_on_stated_order(titles: Iterable[str], agents: Sequence[str]) -> None:
    """For a title such as `Payoffs are (Bob, Ann)` above a matrix in which Ann chooses the rows."""
    named = [re.compile(rf"(?<!\w){re.escape(agent)}(?!\w)") for agent in agents]
    for title in (title for title in titles if len(title) < 1000 and _ABOUT_PAYOFFS.search(title)):
        for patterns in (named, ROLES):
            places = [found.start() for pattern in patterns if (found := pattern.search(title))]
            if len(places) == len(patterns) and places != sorted(places):
                return notify(
                    f"the payoffs of each cell were given to {', '.join(map(quoted, agents))}, in that order, "
                    f"although {quoted(title)} names the agents in another"
                )
