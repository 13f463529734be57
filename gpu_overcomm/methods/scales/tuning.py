"""The constants that shape the answer of `communities`, each with what it is for."""

# With n nodes of mean degree d, the sweeps run down from the power of 2 at or below
# min(max(n / NODES_PER_TOP, 3), max(n / (DEGREES_PER_TOP d), USUAL_TOP)).
NODES_PER_TOP, DEGREES_PER_TOP, USUAL_TOP, LOWEST_RESOLUTION = 12, 16, 16, 1 / 16
WHOLE_RESOLUTION = 1e-6  # the lowest that a user may give, which leaves components whole
LOOSE_CUT = 0.01  # a branch has no more than this share of its weight leading out

# The cores. They are tried where this many edges lie in triangles enough to promise PROMISE times
# the best partition's likelihood.
SAMPLED_EDGES, PROMISE = 1024, 1.1
SHARPNESS_POWER = 5  # brings their `Borders.sharpness` to the scale of a partition's persistence

# Divisions that mean nothing.
LEAST_EVIDENCE = 0.86  # random graphs of mean degree 3 have up to 0.85, and two small cliques 0.87
FIRM = 0.8  # a persistence that cuts through a smooth cloud of points, or a tree, do not reach
FAR_AHEAD = 2  # an advantage that the cores never have in such a cloud
NEARLY_ALL, HARDLY_ANY = 0.9, 0.03

# Notes.
RUNNER_UP = 0.6  # another peak with this share of the winner's stability is named
TREE_DEGREE = 2.4  # a tree's mean degree is 2, and below this few edges lie on a cycle
UNSTEADY = 1 / 3  # in persistence

DISTINCT = 1.5  # the ratio of two counts that are at different scales

# Groups below min_size merge in pairs that choose each other. A chain could make that take a round
# for each link, so after this many they no longer wait.
PAIRING_ROUNDS = 12
LAST_RESORT = 1024  # a group that has reached min_size that way is this many times less close

TORN = 2 / 3  # a node is also in a community that would explain this share of what its best does
SCRAP = 10  # given a count, a component this many times below the mean size is not worth one
STRAYING = 0.2  # the chance that a known member lies outside its group's community
AS_LIKELY = 2  # in nats, the usual bound of a likelihood's support
CONFIDENCE_RUNS, N_FOLDS = 8, 10  # each run lacks one fold of the edges

# A tree's further levels have LEAST_OF_THE_BEST times the best level's stability, and
# BESIDE_THE_BEST times the square of its persistence.
MOST_LEVELS, LEAST_OF_THE_BEST, BESIDE_THE_BEST = 5, 0.25, 0.7
SIZE_LEVELS_APART = 4  # in count, for the levels on the way down to max_size

# Features. Their agreement is the share of the edges inside their groups, against that inside the
# edges' own groups, both beyond the null model. At AGREEING they get half of the most weight.
ALIKE_NEIGHBORS, AGREEING, MOST_FEATURE_SHARE = 10, 0.15, 0.65

# Following a graph. The first two are Jaccard indices.
NEAR_COPY = 0.7  # a new core this like an earlier one does not compete with it
ALIKE = 0.3  # two communities this alike may continue one another
REPAIR_MARGIN = 1.5  # in resolution, by which a split or a merge must pay
MOST_CHANGED_EDGES = 0.2  # with more added and removed, a fresh run is as steady as a repair
LEAST_FIT = 0.1  # with less of their edges beyond the null model's, or of their ids, they are lost
