"""Bounds on input, far above real use, that keep a hostile or mistaken file from exhausting the machine."""

FILE_BYTES = 512 * 2**20  # also after unpacking
NESTING = 64
DIGITS = 20_000
EXPONENT = 1_000
EXPRESSION_CHARACTERS = 1_000_000
FIELD_DEGREE = 64
JOINT_ACTIONS = 2_000_000  # over all states, after wildcards are expanded
MATCHES = 20_000_000  # pairs of an outcome and a joint action that it matches
SET_COORDINATES = 8  # of a value set, whose box alone has 2**coordinates vertices
TRANSITIONS = 50_000_000  # non-zero rewards and chances over all joint actions
TABLE_CELLS = 50_000_000
