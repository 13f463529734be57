"""The constants that shape the answer of `communities`, each with what it trades.

Those marked "measured" were compared on the graphs of docs/accuracy.md under several renumberings,
and lie in the middle of a range that scores alike. The others follow from their comment.
"""

# Parts. Components within a factor of LIKE_SIZE in volume are one part, if there are CROWD of them.
# A lower CROWD lets a few unrelated graphs sway each other, and a higher one cuts up small ones.
CROWD = 8
LIKE_SIZE = 8
ARCS_TO_STAND_ALONE = 1000  # a component with this many has enough evidence of its own
# A group is nearly cut off if no more than this share of its weight leaves it. It takes a level of
# its own if that comes back this well, and its part's level is under this share as stable there.
# Where its part's level leaves it whole, the other must have this many communities.
LOOSE_CUT = 0.02
LEAST_LOOSE_SHARE = 0.02  # of a large graph's volume, in all such groups together
CLEAR_AGREEMENT = 0.85
ILL_SERVED = 0.7
UNSERVED = 0.2  # below this share, a large group need not even have a clear level
MANY_INSIDE = 6

# Thinned copies. Each lacks one fold of the edges. More copies give a steadier answer and cost
# more, but a large graph has so many communities that one copy tells enough.
N_FOLDS = 10
ARCS_IN_ALL_COPIES = 1 << 20
COPY_SEED = 1 << 32
HEATS = (3,)  # the copies that have run when the race is looked at
# A stability is taken to be unsure by these times the chance errors of agreement and prediction.
# Half as much lets a lucky first heat flip the answer.
AGREEMENT_ERRORS, PREDICTION_ERRORS = 1.0, 2.0
RACING_NEIGHBORS = (
    2  # steps on either side of a level that race with it, as its score rests on theirs
)
SAME_COUNT = 1.2  # rivals whose counts are within this ratio are not worth a further heat
LEAST_RACING_SHARE = 0.05  # of the volume; nor are lesser parts

# The sample on which a large graph's cores are judged. Its regions are groups of a partition.
SAMPLED_ARCS = 1 << 18  # a graph with more gets a sample, of no more than about as many
SAMPLE_SHARE = 1 / 8
REGIONS_IN_SAMPLE = 4  # in resolution, which gives a few times as many
LEAST_SAMPLE_ARCS = 1 << 12  # of each part
MOST_GATHERED_ARCS = 1 << 22  # a larger sample is not worth bringing to one machine
# A region's borders hold its cores in place. Their agreement is raised to the power of
# 1 / (share of the edges seen)^BLINDNESS, which gave that of the whole graph; measured.
BLINDNESS = 2
# Where an edge leads to a node of this degree on average, hubs make cores that reach across many
# regions. A sample misses most of what is unsteady in those, so the power is doubled.
HUB_DEGREE = 100
NEAR_MISS = 0.8  # with this share of the winner's stability on a sample, they are judged whole
TINY_ARCS = 1 << 13  # up to here, a thinned copy says too little of how many cores there are
STEADY_CORES = 0.7  # cores that are less stable do not equal a partition

# The ladder of resolutions. A resolution of r gives at least a few times r groups, so the top is
# where a group would have about as many nodes as a node has edges. But it is at least USUAL_TOP,
# unless there are too few nodes for that.
USUAL_TOP = 16
DEGREES_PER_RESOLUTION = 8
NODES_PER_RESOLUTION = 30
LOWEST_RESOLUTION = 1 / 256
LOWEST_HALF_STEP = 1 / 4  # below it there are few groups, and they change slowly
WHOLE_RESOLUTION = 1e-6  # the lowest that a user may give, which leaves components whole
SMALL_ARCS = 1 << 19  # up to here, half steps and moves of single nodes cost under a second
NEARLY_ALL = 0.9  # of a part's nodes, or of the graph's volume

# Stability.
NEIGHBORS = 3  # a level is averaged with those fewer steps away, the nearer the more; measured
LUCK = 0.3  # but each counts as if it were within this share of its own score; measured
CORE_PERSISTENCE = 0.85  # the cores have no resolution to vary, so this times agreement; measured
CORE_LUCK = 2  # over the root of their number, it is added to the share they answer for; measured
LEAST_ANSWERED_FOR = 0.5  # the cores get no allowance for leaving out more nodes than this
PLACING_TIE = 0.2  # the cores lose this times the share of the nodes that they leave out; measured
FEW_TIE = 0.2  # k communities lose this / k, since a few come back by luck more easily; measured
NEAR_TIE = 0.85  # a note names any other scale with this share of the winner's stability
NEAR_COUNT = 1.5  # the ratio of two counts that are still at one scale

# Doubts.
LEAST_NATS = 3.0  # of prediction over all missing edges; many random graphs gave at most 1.7
LEAST_EXCESS = 0.03  # hubs alone can put this share of the edges inside, however many there are
TREE_DEGREE = 2.4  # a tree's mean degree is 2, and below this few edges lie on a cycle
UNSTEADY_AGREEMENT = 0.5  # below it, most of a community is elsewhere in another run
FAINT = 0.25  # a stability that cuts through a cloud in 20 to 50 dimensions stay under
FEW_EFFECTIVE_EDGES = 0.05  # the share of the edges that uneven weights must still amount to
# In a smooth cloud of points, few nodes have under half the mean degree, and the cores place nearly
# all and hold many missing edges, but do not come back. A partition has a good share of their
# prediction. Gaussian clouds of 100 to 40,000 points, with 5 to 30 neighbours, pass these.
CLOUD_NODES = 50  # fewer cannot show that their groups are arbitrary
CLOUD_SPARSE = 0.03
CLOUD_PLACED = 0.95
CLOUD_INSIDE = 0.5
CLOUD_AGREEMENT = 0.9
CLOUD_PREDICTION = 0.4
SHARP_BORDER = 0.8  # a steadiness that cuts through one cloud seldom reach, and real borders do
NARROW_BORDER = 0.15  # of the edges that chance would cut; a small cloud has none as narrow
SOFT_BORDER = 0.6  # and one that coarse cuts through a large cloud do not

# Groups below min_size merge in pairs that choose each other. A chain could make that take a round
# for each link, so after this many they no longer wait.
PAIRING_ROUNDS = 12
LAST_RESORT = (
    1024  # a group that has reached min_size that way counts as this many times less close
)

# A two-mode graph has no cores to find its overlaps, so a node joins a further group with this
# share of the median tie on its own side; measured.
TWO_MODE_TIE = 0.5

# A given number of communities.
SCRAP = 10  # a component this many times smaller than the mean community is not worth one
COUNT_STARTS = 2  # levels that are merged down to it on a small graph; measured
FINER_STEP = 2**0.25  # between the resolutions that are tried above the ladder's top

# A greatest size. A community within this factor of it is first cut at a lower resolution, which
# gives fewer and larger parts.
BARELY_TOO_LARGE, GENTLE_RESOLUTION = 3, 0.5

# Perturbed runs, for confidence. They take turns at these multiples of the resolution.
CONFIDENCE_RUNS = 8
RESOLUTION_SHIFTS = (2**-0.25, 2**0.25)

# A tree. Its levels are LEVELS_APART * k^WIDENING times apart in their effective number k of
# communities, since 2 and 3 differ more than 200 and 300 do. Each has the least steadiness, and
# BESIDE_THE_BEST times the square of the best level's. All are measured.
LEVELS_APART, WIDENING = 1.5, 0.12
LEAST_STEADINESS, BESIDE_THE_BEST = 0.25, 0.7
LEAST_OF_THE_BEST = 0.25  # in stability
LUMP = 1.3  # in effective number: about seven eighths of the volume in one community
MOST_LEVELS = 5
LEAST_BRANCH_SHARE = 0.1  # of the volume; a lesser part adds no level of its own
LARGEST_ROOT = 2 / 3  # a separate part with no more of the volume is a community at the top
SIZE_LEVELS_APART = 4  # in count, for the levels on the way down to max_size
MORE_IN_A_COVER = 0.5  # from other levels, for each of the best level's; measured
PERSISTS, SURELY_PERSISTS = 0.5, 0.95  # the stability at which a community may be added, and is
STEPS_OF_RUNS = (-1, 0, 1)  # from a level to the search's runs that give its stabilities
RUNS_FOR_A_TREE = 3  # where the search has none; a large graph gets one

# Features. Their agreement is how well their groups foretell the edges, as a share of how well the
# edges' own groups do. At AGREEING they get half of the most weight. Both are measured.
ALIKE_NEIGHBORS = 10
AGREEING, MOST_FEATURE_SHARE = 0.2, 0.65
DISAGREEING = 0.15  # below it, a note says so
LEAST_FEATURE_SHARE = 0.03  # with less, they would only join parts that should stay apart
FEW_FEATURES = 0.15  # with a greater share, the dense cores would be mere knots of alike nodes
FORMLESS = 0.04  # edges whose own groups foretell less cannot judge the features
SHARE_BESIDE_FORMLESS = 0.9

# Following a graph. The first three are Jaccard indices.
ALL_BUT_EQUAL = 0.98  # a partition this like the cores is followed as they are
NEAR_COPY = 0.7  # a new core this like an earlier one does not compete with it
ALIKE = 0.3  # two communities this alike may continue one another
REPAIR_MARGIN = 1.5  # in resolution, by which a split or a merge must pay
MOST_CHANGED_EDGES = 0.2  # with more added and removed, a fresh run is as steady as a repair
LEAST_FIT = 0.1  # below it, earlier communities hold no more edges than chance would
LEAST_KNOWN_IDS = 0.1  # with fewer, the earlier cover is of another graph
