"""The thresholds by which splits, units and insights are chosen, each with its reason."""

# --- Shared ---

CLEAR_BEST_Z = 4.0  # for the best of several tries, whose statistic is skewed
NEARLY_AS_GOOD = 0.7  # of the best gain, from which a more exact or a sharper rival is preferred
WORTH_ADDING = 0.1  # of the best, that one more condition, listed value or branch must bring
BACKGROUND_SHARE = 0.75  # of the rows or the total: so much is the background, and no cause

# --- Thresholds and cuts ---

# Neighbouring thresholds select nearly the same rows, so a number is counted as at most this many
# tries. That is no strict Bonferroni bound: benchmarks/quality.py measures the false alarms.
DISTINCT_THRESHOLDS = 32

# --- An insight's conditions ---

# Values, up to which a column is a flag, and which any two questions may share.
YES_NO_OR_NEITHER = 3

# --- Choosing among insights ---

FIRST_LINES = 3  # that go to labels first, and that a column's second story may help to fill
# Of a difference, that must be left beside other lines or conditions to be its own.
REMAINING_EFFECT = 1 / 3
# Of the way from chance overlap to the same rows, from which a line is a repeat.
REPEAT_OVERLAP = 0.7
