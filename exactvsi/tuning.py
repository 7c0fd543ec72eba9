"""The thresholds and budgets that steer the solver, each with its reason.

They decide how long an answer takes, never what is proved. Errors are shares of the range of values.
A level is the error to which a whole search has been refined.
"""

# Refining a search level by level
FIRST_LEVEL = 1e-2  # coarse enough to cost next to nothing
FIRST_LEVEL_WITH_TARGET = 5e-2  # a coarse epsilon should not pay for a finer search
EXACT_FROM = 2e-5  # above this level, a tight constraint cannot be told from a slack one
LAST_LEVEL = 1e-10  # what doubles can serve over a whole policy
FINEST = 1e-12  # and at a single step
LEVEL_STEP, LEVEL_STEP_WITH_TARGET = 30, 6  # long strides to find a structure; short ones not to overshoot a target
GAP_PARTS = 3  # the bound, the promises and the incentive margins each take a part of epsilon
MOST_NODES = 10_000  # beyond this, a finer level that nobody asked for by number is not worth its time
MANY_AGENTS = 4  # with more, each agent fewer to track is worth more than digits
NEAR_LEVELS = 30  # a bound that is converging to a value comes within so many levels of it
FLOAT_SHARES = (0.95, 0.7, 0.3)  # of epsilon and delta, try after try; the rest is for rounding
DELTA_TRIES, DELTA_PARTS = 4, 20  # to share delta out over a plan's steps: tries, and levels that fit into delta
DISCOUNT_SCAN = ("1/2", "3/4", "9/10", "99/100")  # where `threshold` looks for a change of verdict

# Steering one search
STRICTNESS = 8.0  # how much dearer a failed incentive is than a failed promise, since gains add up along a plan
CONDITIONAL_STRICTNESS = 500.0  # the same, where a rare recommendation counts in full
LEAST_SHRINK, MOST_SHRINK = 0.7, 0.15  # a tolerance that was missed is multiplied by something between these
AIM = 0.8  # of the error allowed, so that the next candidate is likely to pass
BLAME = 0.3  # promises, or punishments, are refined if they cause this share of the other's error
STALLED = 0.9  # an error that shrinks less than this was blamed on the wrong cause
PADDING_PARTS = 100  # a cut is raised by this part of the tolerance, to cover rounding
LEAST_PADDING = 3e-14  # what rounding can cost one cut
TIGHTENED_PADDING = 10  # paddings, since a replay may cite the other of two facets that are all but parallel
RARE = 3.0  # times the tolerance of a promise: the chance up to which a move may be dropped
LEAST_CHANCE = 1e-10  # a smaller probability is a simplex's rounding
HIDDEN_PADDING = 1e-9  # with less, the errors of many signals in finding their highest vertices may add up to more
HEAVY_CITATION = 1e4  # a greater weight joins two facets that are all but opposite, and rounding may then spoil the cut
SECONDS_FOR_A_NODE, SECONDS_FOR_A_TERM = 4e-4, 6e-6  # kept back from a time limit, to prove a node or a term of a cut
SECONDS_FOR_A_MULTIPLIER = 1.3e-4  # the same, for each in a cut that has very many
GRACE_SHARE, GRACE_SECONDS = 0.1, 0.3  # past a time limit, after which a proof in hand is given up
WATCH_SECONDS = 0.1  # between looks at the clock, while a large program or another process is at work

# Sweeps and stage programs
FAR = 0.9  # a vertex with a greater shortfall is cut off
STALE = 1.2  # moves with a greater shortfall are replaced; above FAR, so that they are not replaced at every sweep
LONG_SWEEP = 2  # LPs for each living vertex, after which a sweep is chasing its own cuts
SLOW_SWEEPS = 1.5  # LPs for each vertex reached, after which solving for all offsets at once is the quicker way
IMPATIENT = 0.55  # the 1 - discount above which that would only lengthen the proof of cuts with many multipliers
FEW_VERTICES_AT_ONCE = 48  # between looks at the clock; with fewer, one program may be long enough to need watching
DUALITY_GAP = 0.1  # of the shortfall; closing it further changes no decision
PIVOTS_FOR_A_ROW = 4  # between looks for a failing constraint where deviations are hidden, and a look is dear
THRIFT = 0.7  # the share of a column's advantage that may be given up for a smaller policy
MOST_ROWS = 600  # in a basis, whose dense inverse makes a pivot quadratic in them
LEAST_VIOLATION = 1e-3  # of a shortfall of 1; a row for less would only chase the rounding
FEW_ACTIONS, SHORTLISTED = 50, 24  # with more joint actions, a full pricing shortlists so many for the next steps
FEW_SEPARABLE_ACTIONS = 12  # with more, choosing an action's multipliers on the spot is quicker than giving it rows
LINE_SEARCH_STEPS = 12  # for one such multiplier; any value is valid, and a poor one only costs a row
TIE = 1e-14  # times a direction's length: heights that are closer may be in the wrong order
MOST_TIE_STEPS = 50  # since rounding could lead the steps that break a tie round in a circle
FEASIBLE_TRIED, FEASIBLE_TAKEN = 32, 4  # directions after one sweep; more would only crowd the polytopes
FEASIBLE_PASSES = 300  # of value iteration, whose bound is valid wherever it stops
MOST_PASSES = 200_000  # over a policy or a cycle of cuts, during which no clock is read
SOON = 0.25  # of 1 / (1 - discount): a game that ends sooner is scaled by its own length

# The first-order method. Its constants were fitted on price games and random matrices among impatient agents.
FEW_MOVES, ROUGH = 15, 2.5e-4  # it beats a simplex basis that mixes more, while an incentive may fail by so much
STEPS_FOR_A_MOVE = 60  # of those few: a simplex method that takes more is stalling among ties, and hands over too
MIXED_CHANCE = 1e-6  # a rarer move does not count, since ties fill a basis with such moves at little cost
FEW_ROWS, MOST_SADDLE_ROWS = 70, 200_000  # of a state: with fewer no basis grows large; more take many megabytes
MOVES_FOR_AN_ACTION, MANY_MOVES = 4, 35  # room for columns; a lottery of more is likely to come from this method
MOST_STEPS, PRICING_STEPS = 12_000, 30  # for one program, and between pricings, which cost about five steps
CUT_DEPTH = 0.94  # of the shortfall; a shallow cut is found sooner, but needs more after it, and each must be proved
SHRINKING_STEPS = 6  # of the bisection for the least share of an information set's multipliers that will do
FORGIVEN = 2.0  # of a shortfall, shared out by chance among the recommendations of a lottery with many moves
FIRST_STEP, STEP_GROWTH, STEP_SAFETY = 0.3, 1.18, 0.8  # it grows at each restart, and shrinks where it is unstable
FIRST_RESTART, RESTART_GROWTH = 30, 1.15  # steps before the first, and the ratio of each later one to the last
LEAST_STEP = 0.15  # of an even chance, or of a typical row's squares, added so that no step is too short or too long
NEAR_MERIT, LEAST_GAIN = 0.15, 0.02  # of a shortfall: a move so near the mean joins, if it beats its twins by so much
LIKELY_CUT, STEERING = 1.15, 1.6  # with a greater estimate a restart divides the weight by this, and else multiplies it
BALANCING = 0.35  # the share of the way to a balanced weight that a restart goes, which keeps steering in bounds
OWN_LOTTERY = 5.0  # how much more a vertex's outdated lottery counts than a facet's, in a first guess

# Repairing a policy that mixes many actions
REPAIR_FROM = 4  # times epsilon: the tolerance of the first search that is worth repairing
GOAL_PARTS = 4  # of that tolerance, for the goal, since its errors add up over the nodes
MOST_REPAIR_SHRINK = 0.3  # of the tolerance after a repair that fell short; finer searches cost much more
FALLING_FAST = 4  # epsilons; after such a fall of the bound, a repair would be overtaken by the next
STILL_FALLING = 0.5  # epsilons; after such a fall, a repair may have failed only because the sets were still too large
REPAIR_MARGINS = 50  # that fit into epsilon, since a margin costs the objective several times its size
MOST_REPAIRED_NODES, REPAIR_ROUNDS = 500, 10  # a program for each in each round; three rounds usually do
REPAIR_PRICINGS = 1  # for one program; more moves gain next to nothing
REPAIR_PENALTY = 1e4  # of a failed incentive, far above any multiplier that is of use
NEARLY_BINDING = 4e-3  # a constraint with less surplus is in a node's program from the start

# Patient agents
PATIENT = 0.02  # the 1 - discount below which plain iteration is too slow
EXTRAPOLATION_MEMORY, EXTRAPOLATION_STEPS, EXTRAPOLATION_PASSES = 10, 150, 16  # the slow modes are few
MOST_DENSE_ENTRIES, MOST_POLICY_ROUNDS = 1_000_000, 30  # of the policy iteration that solves for offsets
OVERSHOOT = 0.003  # of a weight that is raised; a cycle that contracts by less than this is missed
CONTRACTION = 0.1  # by how much a cut's weight exceeds what it draws, which rounding cannot undo

# The size of a search
COMFORTABLE_COORDINATES, MOST_COORDINATES = 5, 7  # cost is exponential in them: a notice above one, a stop above both
MOST_META_STATES = 100_000  # beyond this, histories are merged although that tracks more agents
MOST_GRID_LINES, MOST_WINDOWS = 1_000_000, 5_000  # and meta-states of the paper's methods: exact programs for each
TERMS_AT_ONCE = 200_000  # of the cuts that are written out together, which bounds the memory that takes
FEW_CITATIONS = 60  # distinct ones in a cut; with more, a fan is much the shorter
MOST_BYTES = 3 * 2**30  # so that a search reports what it has before the machine runs out

# Exact structure
SIMPLE_LEVELS, MOST_FACETS_TO_CITE = 10, 300  # how far inside a simple halfspace may lie; columns of its exact program
LOTTERY_TRIES = 4  # at a first lottery whose constraints the checker confirms, each with more to spare
FEW_INDUCED_COORDINATES = 3  # with more, exact sets cost more than a search in floats that needs only some of each
FEW_INDUCED_VERTICES, MOST_INDUCED_VERTICES = 40, 400  # of one round's set: where an error is allowed, and where not
MOST_TIGHT_CUTS, MOST_TIGHT_NODES, MOST_UNKNOWNS = 80, 100, 900  # Newton's method is cubic in the unknowns
# Bits, and the error from which a guess is worth so many.
PRECISIONS = ((200, 1.0), (700, 1e-4), (2_500, 1e-6), (8_000, 1e-8), (25_000, 1e-8))
USUAL_BITS = 2_500  # more take seconds, which only a structure that is beyond doubt deserves
MOST_REFINING_WORK = 5e6  # bits times terms: some seconds
MANY_ROWS = 64  # with fewer, the integer simplex method is about as quick without a guess from floats
RANK_TOLERANCE = 1e-8  # half a double's digits
FIELD_DEGREES = (2, 4, 8, 16)  # lattice reduction is slow beyond
CHANCE_BITS = 56  # even a rare recommendation must keep its conditional distribution
MOST_ONE_SHOT_ENTRIES = 30_000  # in all the exact programs together; the float search is quicker beyond
FEW_VERTICES, MOST_SET_NODES, MOST_SET_ATTEMPTS = 16, 400, 3  # unasked, exact sets are sought only while this small
NEIGHBOURS = 24  # the nodes that are mixed to induce one vertex, which keeps its LP small

# Polygons: the pure equilibria of two agents
POLYGON_FINEST, POLYGON_PADDING = 1e-13, 1e-10  # the error at which a structure is read; what a proved step adds
POLYGON_PARTS = 8  # of epsilon and delta for one step, since values, threats and corners each err on both sides
POLYGON_STEPS, POLYGON_TRIES = 80, 3  # over 1 - discount: twice what doubles need; and ever finer tolerances
MOST_DIRECTIONS, MOST_POLYGON_ENTRIES = 8_000, 30_000_000  # in a fan, and in a table by direction: some 300 MB
EXACT_DIRECTIONS, EXACT_VERTICES = 300, 30  # in a fan, and in one polygon, up to which exactness is tried unasked
SAME_VERTEX, DISTINCT_VERTEX = 1e-11, 1e-8  # a polygon with features between these is probably an endless one
PAST_DIRECTIONS = (0, 200, 4_000)  # of earlier iterates, try after try: the limit's own may not lead down to it
TWIN_DIRECTION = 1e-6  # floats would cite a past direction that is so near an exact one in its place
POLYGON_BITS, ASKED_POLYGON_BITS = 8_000, 25_000  # for exact vertices; and at epsilon 0, which asks for them
SHORT_DENOMINATOR = 100_000  # of scaled vertices: up to this, exact polygons cost no more than approximate ones
TURN_PADDING, MOST_TURN = 1e-8, 1e-4  # room in the cuts that sides turn from, far above rounding; how far it tilts them
SHARPEST_CORNER = 1e-3  # the sine of an angle below which two sides meet too far off to be left to themselves
LINE_ROUNDING = 4e-15  # times a line's multipliers: what rounding can cost it

# Policies. An exact evaluation is cubic in the nodes that lead to each other, and its numbers grow with them.
EXACT_AT_ONCE, EXACT_IF_NEEDED, EXACT_AT_ALL = 60, 600, 2_000
MOST_EXPLAINED_EXACTLY, ESTIMATED_TO = 1_000, 1e-9  # nodes; with more, an explanation's values only illustrate
MOST_OPERATIONS = 2e9  # of one evaluation in floats: some seconds
ROUNDED_GAINS = 10**6  # a gain so many times below a reward is likely to come from another program's floats
MOST_NODES_TO_MERGE, READABLE_NODES = 100, 20  # a larger policy seldom merges into one that a person would read
MOST_MOVES_TO_MERGE = 400  # nor does one with more moves, and it takes seconds to evaluate exactly

# Simple strategy profiles, and the bounds that need no polytopes
INDIFFERENCE = 1e-13  # over 1 - discount: floats that are closer count as tied, and the checker decides
MOST_STATIONARY_STATES = 600  # each round inverts a matrix over the states
EQUILIBRIUM_ROUNDS, PATH_ROUNDS, STICK_ROUNDS = 12, 6, 25  # these iterations may cycle
STICK_PERIODS = (1, 2, 3, 4, 6, 8)  # a longer punishment is no longer a small policy
STICK_PATHS = 4  # paths tried for one length of stick, each worth less than the last
MARKOV_ROUNDS, MARKOV_SETTLED = 400, 1e-14  # of stage equilibria, and the change of values at which they stop
MARKOV_SHARE, MARKOV_SECONDS = 0.3, (0.2, 2e-2, 1e-4)  # kept for them: of a limit; at all, by state and by joint action
MARKOV_SEARCHING = 0.7  # of their time; the rest is for the proof
LEAST_MARKOV_SECONDS = 0.5  # even after Ctrl-C, or at the very end of a time limit
BLURRED = 1e-5  # the 1 - discount below which stationary play is found exactly, since one period is lost in floats
SMALL_STAGE = 600  # entries of its program, up to which exact pivots take a few milliseconds
MOST_WIDE_STATES = 20  # with several equilibrium values, after which a game is unlikely to unravel
INDUCTION_BITS = 2_000  # of a value in backward induction, where each mixed stage can multiply its length
MOST_OWN_PUNISHMENTS = 16  # with more agents, all share one punishment
MINMAX_ROUNDS, TRANSFER_ROUNDS = 8, 8  # both converge as Newton's method does
STEERING_BITS = 256  # a multiplier or a mixed action is valid however it is rounded, and longer ones grow each round
CONTRACTION_BITS = 40  # a line that would not contract is made to, by this many binary places
MOST_TRIGGER_PIVOTS = 20_000  # some seconds, for a punishment that may not exist but would make the answer exact
FEW_PIVOTS = 100  # for a program that the search can do without; one that needs more is slow to solve exactly
LP_TOLERANCE = 1e-10  # the finest that HiGHS accepts
FEW_OUTCOMES = 3_000  # in all, up to which the feasible values are found exactly and not in floats
SMALL_GAME = 400  # joint actions, up to which exactness that nobody asked for is cheap
TOUCHING_LEVEL, TOUCHING_NODES = 1e-7, 150  # where the unasked search for a bound that touches gives up
TRUE_SECONDS, TRUE_SHARE = 60, 0.7  # for a true equilibrium before slack is allowed: with no time limit, and of one
UNASKED_SECONDS = 120  # for the search with slack after that, if neither epsilon nor a time limit is given
FAR_FINER = 10  # an epsilon so many times below the default is tried after that, which costs little beside it
EXACT_SECONDS = 20  # for epsilon = 0 with no time limit, and so much again for each 1,000 joint actions
MOST_TRIGGER_ENTRIES = 1000  # joint actions times signals, for the exact programs of a trigger on signals

# Signs of formulas in several symbols
POSITIVITY_LEVELS = ((0, False), (1, False), (1, True), (2, True))  # degrees beyond the facts', and if squares join
MOST_PRODUCTS, FEW_PRODUCTS = 4_000, 40  # columns of one program: about a second; and so few that they need no floats
TERMS_FOR_TIDYING, TERMS_FOR_A_PROOF = 200_000, 1_500_000  # in all programs together; 100,000 take about a second
PROGRAM_SHARE = 0.25  # of the terms that are left, so that one hard sign does not starve the rest
POSITIVITY_SECONDS = 2  # for one such program, since GLPK can stall on one that is degenerate
TRIES_BEFORE_A_PROGRAM = 8  # a point that meets the facts is cheaper to find than a program is to fail
EXACT_THRESHOLD_SECONDS = 10  # with no time limit; the bracket is an answer already
MOST_IMPLIED = 40  # conditions added for each symbol that is eliminated; they only guide the search for a point
TRIES_AT_ONE_SCALE, COUNTEREXAMPLE_TRIES = 8, 200  # simple numbers first, then ever nearer to the boundary

# From evidence at one value to evidence in formulas
MOST_LIFTED_NUMBERS = 3_000  # each is an unknown of a dense linear system
SERIES_ORDERS, SPARE_TERMS = (8, 16, 32, 64), 3  # terms of a series to try; a chance fit would not explain spare ones
MOST_CELLS = 40  # that one piece of evidence is followed through, since the checker must replay it in each
RESTATING_ROUNDS, MOST_RESTATED_ROWS = 40, 300  # each round drops a halfspace or reweights; rows of an exact program
WEIGHT_PASSES, HEAVIEST_CUT = 2_000, 1e4  # a cycle that needs more barely contracts, and would not last
SHORT_BITS = (0, 24, 48, 400)  # of the cuts that are restated, try after try; a rounded cut has about 50
MOST_TURNS = 4  # times that evidence is lifted again where it ends; a fresh sample is as likely to go further

# Sampling one symbol
SAMPLES = 32  # enough for a dozen pieces, or to draw a curve that has none
SAMPLE_SECONDS, EXACT_SAMPLE_SECONDS = 20, 3  # for a bracket; and for the optimum, which comes soon or seldom
FORMULA_SECONDS = 5  # for each side of a sample; evidence that takes longer would also be slow to check
OFF_CENTRE = ("0.52", "0.54")  # of a gap; a rounder value may be one at which the structure changes
LONGEST_LOOSE_END, LOOSE_END_SHARE = 24, "1/1000"  # characters, as in sqrt(13)/3 - 2/3; the most given up for a shorter
THRESHOLD_DISTANCES = ("1/16", "1/128", "1/2048", "0")  # from a bracket; evidence is plainer far off, but may not reach
SEPARATING_WEIGHTS = (1, 4, 32)  # the largest whole weight of a direction that parts a point from the equilibria

# Tasks in other processes
MOST_WORKERS = 32  # no question has more tasks at once, and each process costs memory
