"""Bounds on input, far above real use, that keep a hostile or mistaken file from exhausting the machine."""

FILE_BYTES = 512 * 2**20  # also after unpacking
JSON_VALUES = 50_000_000
TABLE_CELLS = 50_000_000
NESTING = 64

DIGITS = 100_000  # of a numerator, a denominator, or the common denominator of a distribution
EXPONENT = 1_000
EXPRESSION_CHARACTERS = 1_000_000
EXPRESSION_TOKENS = 50_000
FIELD_DEGREE, JOINED_DEGREE = 256, 64  # of one root; and the product of two degrees, to compute across their fields
FIELD_BITS = 2**16  # the degree of a root's polynomial, times the bits of its largest coefficient
ROOT_WORK = 200_000_000  # bits of the polynomials that are formed to separate its roots

JOINT_ACTIONS = 2_000_000  # over all states, after wildcards are expanded
MATCHES = 20_000_000  # pairs of an outcome, or a policy's `after` rule, and a joint action that it matches
NODES = 1_000_000  # of a policy that is built from a name or from automata
MEMORY_CHARACTERS = 10_000  # of an automaton's memory, as it prints, if there are over a thousand
TRANSITIONS = 50_000_000  # non-zero rewards and chances, over all joint actions
SIGNAL_CHANCES = 2_000_000  # of one state, where noise or trembles make every joint action a signal
SET_COORDINATES = 8  # of a value set, whose box alone has 2**coordinates vertices

PARAMETERS = 16
FORMULA_DEGREE = 256  # of a numerator or a denominator, as given or as worked out
FORMULA_TERMS = 2_000  # of the same, multiplied out
FORMULA_WORK = 1_000_000  # pairs of terms in one product, and terms formed while one formula is read
LENGTHS = 100  # of punishment, that are tried one by one where no rule settles them together
PLANS = 2_000  # deviation plans, or ways to reach a node, that conditions in symbols go through
