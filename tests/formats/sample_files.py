"""One small game in each format, written out independently of the writers."""

import io

import openpyxl
from flint import fmpq

from exactvsi.model.game import Game
from exactvsi.model.stage import Outcome, Stage

TABLE = """\
state,a_Row,a_Col,u_Row,u_Col,to_state
delta,,,0.9,0.9,
café,go,left,1.5,-2,"café: 0.25, far away: 0.75"
café,go,right,1234.5,0,far away
café,stop,left,-0.125,3,café
café,stop,right,0,12000,
far away,,left,2,-1,café
far away,,right,1,1,far away
"""
PHI_TABLE = """\
state,a_Row,a_Col,u_Row,u_Col,phi_far away,phi_café
delta,,,0.9,0.9,,
café,go,left,1.5,-2,0.75,0.25
café,go,right,1234.5,0,1,0
café,stop,left,-0.125,3,0,1
café,stop,right,0,12000,0,0
far away,,left,2,-1,0,1
far away,,right,1,1,1,0
"""
ROWS = [
    ["state", "a_Row", "a_Col", "u_Row", "u_Col", "to_state"],
    ["delta", None, None, 0.9, 0.9, None],
    ["café", "go", "left", 1.5, -2, "café: 0.25, far away: 0.75"],
    ["café", "go", "right", 1234.5, 0, "far away"],
    ["café", "stop", "left", -0.125, 3, "café"],
    ["café", "stop", "right", 0, 12000, None],
    ["far away", None, "left", 2, -1, "café"],
    ["far away", None, "right", 1, 1, "far away"],
]
JSON = """\
{"format": "exactvsi-game/1", "discount": 0.9, "agents": ["Row", "Col"], "start": "café",
 "states": {
  "café": {"actions": {"Col": ["left", "right"], "Row": ["go", "stop"]},
           "outcomes": [
             {"play": {"Row": "go", "Col": "left"}, "rewards": {"Row": "3/2", "Col": -2},
              "next": {"café": "1/4", "far away": 0.75}},
             {"play": {"Row": "go"}, "rewards": {"Row": 1234.5}, "next": "far away"},
             {"play": {"Col": "left"}, "rewards": {"Row": -0.125, "Col": 3}, "next": "café"},
             {"rewards": {"Row": 0, "Col": 1.2e4}, "next": "end"}]},
  "far away": {"actions": {"Col": ["left", "right"]},
               "outcomes": [{"play": {"Col": "left"}, "rewards": {"Row": 2, "Col": -1}, "next": "café"},
                            {"rewards": {"Row": 1, "Col": 1}, "next": "far away"}]},
  "end": {}}}
"""
POLICY = """\
{"format": "exactvsi-policy/1", "start": {"first": "1/3", "café": "2/3"},
 "nodes": {
  "first": {"state": "café", "punish": {"Col": {"café": "first"}},
            "moves": [{"prob": "sqrt(2) - 1", "play": {"Row": "go", "Col": "left"}, "next": {"café": "first"}},
                      {"prob": "2 - sqrt(2)", "play": {"Row": "stop", "Col": "right"}}]},
  "café": {"state": "café", "moves": [{"prob": 1, "play": {"Row": "go", "Col": "right"}}]},
  "far away": {"state": "far away", "moves": [{"prob": 1.0, "play": {"Col": "right"}}]}},
 "punish": {"Row": {"café": "first"}}}
"""
NFG_PAYOFFS = 'NFG 1 R "a title" { "Row" "Col" } { 2 3 } "a comment"\n\n1 7 4 10 2 8 5 11 0 0 6 12.5\n'
NFG_OUTCOMES = """\
NFG 1 D "a title" { "Row" "Col" }
{ { "1" "2" } { "1" "2" "3" } }
""
{ { "" 1, 7 } { "b" 2, 8 } { "" 4, 10 } { "" 5, 11 } { "" 6, 25/2 } }
1 3 2 4 0 5"""

ONE = fmpq(1)
GAME = Game(
    ("Row", "Col"),
    (
        Stage(
            "café",
            {1: ("go", "stop"), 2: ("left", "right")},
            (
                Outcome({1: fmpq(3, 2), 2: fmpq(-2)}, {0: fmpq(1, 4), 1: fmpq(3, 4)}),
                Outcome({1: fmpq(2469, 2)}, {1: ONE}),
                Outcome({1: fmpq(-1, 8), 2: fmpq(3)}, {0: ONE}),
                Outcome({2: fmpq(12000)}, {2: ONE}),
            ),
        ),
        Stage(
            "far away",
            {2: ("left", "right")},
            (Outcome({1: fmpq(2), 2: -ONE}, {0: ONE}), Outcome({1: ONE, 2: ONE}, {1: ONE})),
        ),
        Stage.end("end", 2),
    ),
    fmpq(9, 10),
)


def workbook(rows=ROWS, edit=lambda sheet: None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    edit(book.active)
    book.save(output := io.BytesIO())
    return output.getvalue()


def written(folder, name, content):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path
