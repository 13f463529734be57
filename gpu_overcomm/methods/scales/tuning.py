"""The constants that shape the answer of `communities`, each with what it trades."""

# Thinned copies.
N_FOLDS = 10
ARCS_IN_ALL_COPIES = 1 << 20
COPY_SEED = 1 << 32  # copies draw other numbers, or they would repeat the original's accidents

# The ladder.
USUAL_TOP = 16
LOWEST_RESOLUTION = 1 / 256
NODES_PER_RESOLUTION = 30
CORES_PER_RESOLUTION = 4
SMALL_ARCS = 1 << 19  # up to here, a more careful search costs a fraction of a second
FEW_ARCS = 1 << 17  # and a graph of pieces costs too little to be worth shrinking
NEARLY_ALL = 0.9

# Chance.
LEAST_NATS = 3.0  # random graphs of many kinds and sizes gave at most 1.7
LEAST_EXCESS = 0.03  # and hubs can give this share of the edges, however many there are

# A given number of communities.
NEAR_COUNT = 1.5  # the ratio of two counts that are still at one scale
SCRAP = 10  # a component this many times smaller than the mean community is not worth one

# Following a graph.
ALL_BUT_EQUAL = 0.98  # as a Jaccard index
NEAR_COPY = 0.7  # likewise
ALIKE = 0.3  # likewise
REPAIR_MARGIN = 1.5
MOST_CHANGED_EDGES = 0.2  # those added and those removed, as a share of all
LEAST_FIT = 0.1
LEAST_KNOWN_IDS = 0.1
