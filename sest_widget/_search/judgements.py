"""The thresholds by which splits, units and insights are chosen, each with its reason."""

# --- Shared ---

CLEAR_BEST_Z = 4.0  # for the best of several tries, whose statistic is skewed
NEARLY_AS_GOOD = 0.7  # of the best gain, from which a more exact or a sharper rival is preferred
WORTH_ADDING = 0.1  # of the best, that one more condition, listed value or branch must bring
BACKGROUND_SHARE = 0.75  # of the rows or the total: so much is the background, and no cause

# --- Thresholds and cuts ---

MOST_BINS = 128  # places a threshold to within 1% of the rows
# Neighbouring thresholds select nearly the same rows, so a number is counted as at most this many
# tries. That is no strict Bonferroni bound: benchmarks/quality.py measures the false alarms.
DISTINCT_THRESHOLDS = 32
# A gain is divided by the number of thresholds and values named, to this power. Naming two must
# gain 23% more than naming one, and naming ten twice as much.
READING_COST = 0.3
COARSER_GAIN_SHARE = 0.8  # of a list's gain, from which a coarser column is preferred to it
CUT_COLUMNS = 4  # that are cut, as the best may fail its test, or repeat the split above

# --- Growing the tree ---

# Of what the tree explains so far: a smaller gain would change nobody's mind.
NEGLIGIBLE_GAIN = 0.01
# Two means explain 64% of a straight slope along a normal score, and 75% along a uniform one.
STEP_SHARE = 0.85

# --- Boxes and scans ---

MOST_BOX_CONDITIONS = 3  # more are hard to say in a sentence
# Around a larger box, the story would be the rest: unlike groups joined by "or".
LARGEST_BOX = 1 / 3
COMMON_LEVEL_SHARE = 1 / 8  # of the rows, from which a level is tried in an interaction
MOST_SCANNED_COLUMNS = 9  # which make 120 pairs and triples; those with the fewest values are taken
MOST_SCANNED_VALUES = 3  # up to which every combination is tried
MOST_SCAN_AXES = 12  # columns of larger combinations, which are too many to try them all
SCAN_EXTREMES = 6  # rows, around which those are tried

# --- Clusters and their rules ---

MOST_CLUSTER_COLUMNS = 8  # a score of more could not be read
# The spread of the log odds to start from: distinct groups, with rows between.
CLUSTER_SHARPNESS = 3.0
# Of the strongest column's spread or correlation, below which a column is dropped.
SLIGHT_CLUSTER_COLUMN = 0.25
POINTS_READING_COST = 2  # what a column of points asks of a reader, in thresholds
# To a standard deviation of the strongest column: fine enough, and short to print.
POINTS_PER_DEVIATION = 5
MOST_SKETCH_COLUMNS = 4  # of an approximate rule, as `Rule` promises
SKETCH_READING_COST = 0.1  # a sketch is there to be faithful, so its conditions come cheap

# --- Passes over all rows ---

# Of adding splits. Each is a pass over the table, and one more tests the last.
FULL_PASS_ROUNDS = 2
FULL_PASS_BINS = 16  # an effect that a sample cannot see has no finer threshold to find
FULL_PASS_COLUMNS = 2  # whose best cuts are considered, as the best may repeat the split above
PRUNING_MARGIN = 2  # standard errors. A split that only just matters is ruled out once in 44 times.
# Rows that a least segment should have in the sample: it then has none in 5%.
FEWEST_SAMPLED_ROWS = 3

# --- The additive model, and drivers ---

MOST_SURROGATE_COLUMNS = 16  # which keeps the fit quick
SURROGATE_GROUPS = 12  # of a number's bins: enough for a daily cycle, and few enough to estimate
# Of each term's variance: evens out near-copies, and hardly moves the others.
SURROGATE_RIDGE = 0.01
MOST_DRIVERS = 40  # columns that share the credit, which keeps the fit quick
# A firmer ridge than the search's, so that columns which nearly agree share credit.
DRIVER_RIDGE = 0.1

# --- Finding units ---

MANY_MEMBERS = 50  # members of equal size, from which nobody would report on each
MATERIAL_DESIGN_EFFECT = 1.2  # from which a grouping would change what is found
# The correlation that rows need if nothing names them: less is often an interaction.
UNNAMED_UNIT_CORRELATION = 0.1
UNNAMED_UNIT_ROWS = 1.8  # rows to a group, likewise: fewer are coincidences, or a few duplicates
TRAITS_TOGETHER = 2.0  # times as many pairs of rows must share traits as would by chance
SHARPER_TRAIT = 1.02  # times the z so far, which one more trait must reach to be worth naming
# What a date counts for, as the day on which each customer joined is only a proxy.
DATE_UNIT_WEIGHT = 0.8
# Times a Poisson count's variance, or that share of it, which chance seldom gives.
CALENDAR_DISPERSION = 3.0

# --- Evidence ---

# In a branch, or half of them where there are under ten. With fewer, a trait is only another name
# for those units.
FEWEST_UNITS = 5
OUTLYING_UNIT_FACTOR = 1.5  # how many times as far out as any other a unit must lie to be named
# The design effect from which rows of trials have levels of their own.
OVERDISPERSED_DESIGN_EFFECT = 1.5
SMALL_CUBE_ROWS = 200  # up to this many cells, other columns' effects would pass for extra spread
# Rows of a value or, for a rate, of its rarer outcome, for a chi-squared test.
CHI_SQUARED_ROWS = 10
# So near a half, as about a median, chance would say which outcome is the rarer.
EVEN_RATE_MARGIN = 0.05

# --- Lines that are told though a unit doubts them ---

LARGE_VARIANCE_SHARE = 0.03  # from which a difference describes these rows, whatever its cause
LARGE_MEAN_FACTOR = 2  # or else so many times the mean
LARGE_TOTAL_SHARE = 0.1  # with so much of the total at stake
UNEQUAL_ROWS_FACTOR = 4  # times their effective number, from which a few rows outweigh the others
MOST_UNRELIABLE_LINES = 2  # as each may be chance

# --- An insight's conditions ---

MOST_LISTED_VALUES = 4  # as many as a label names
LISTED_VALUE_Z = 2.0  # that each must reach alone, or it is only along for the ride
FAR_OUT_FACTOR = 2.0  # times as far from the mean as another value, from which one is named alone
# Values that a band of a measurement counts as: it is seldom more than its slope.
BAND_READING_COST = 8
# Values, up to which a column is a flag, and which any two questions may share.
YES_NO_OR_NEITHER = 3

# --- An insight's score ---

EXTRA_VALUE_COST = 0.08  # of its score, that a condition gives up for each value beyond the first
WITHOUT_OUTCOME_WEIGHT = 0.4  # for where a rare outcome is absent, on which nobody would act
# For where all is well or, if nothing says which that is, the KPI is low but no loss.
GOOD_NEWS_WEIGHT = 0.75
LARGEST_LINE = 1 / 2  # of the rows. Past a half, the story is the rest.
LARGEST_LINE_AT_RISK = 2 / 3  # more on the side that someone would act on

# --- Choosing among insights ---

FIRST_LINES = 3  # that go to labels first, and that a column's second story may help to fill
# Of the best score, below which a label waits its turn, and far below is no story.
SLIGHT_SCORE = 0.02
# Of the variance: the best score counts as no more, lest an echo silence the others.
STRONG_VARIANCE_SHARE = 0.1
# Of a difference, that must be left beside other lines or conditions to be its own.
REMAINING_EFFECT = 1 / 3
# Of the way from chance overlap to the same rows, from which a line is a repeat.
REPEAT_OVERLAP = 0.7
NESTED_LAMBDA = 0.8  # the λ from which one column lies within another, as towns do in states
OWN_EFFECT_WITHIN = 0.6  # of its difference, that a town must have within its state
