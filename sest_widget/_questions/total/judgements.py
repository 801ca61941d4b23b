"""The thresholds by which a total is split and told, each with its reason."""

# --- Shared ---

NOTABLE = 0.02  # of the total, below which a value or a loss is no story, and may be pooled
MUCH = 1 / 3  # of the total or of all losses, which is news if ten rows or one range hold it
ALL_BUT_STRAYS = 0.99  # of the total or of all losses
UNEVEN_FACTOR = 1.25  # times an even share, a share of rows or a usual rate, from which it is news
FEW_ROWS = 5  # a value with fewer reads as a list of rows, and is hidden from a page

# --- A column's stories ---

NEWS_WEIGHT = 3  # times as much counts a loss, a change or a lopsided share, as a plain excess does
LOPSIDED_FACTOR = 2  # times its share of rows, from which a value's share is lopsided
FAR_TILT = 0.1  # the excess over its share of rows, from which uneven will do
# Of the total: the values that it takes are the peers, and the others are strays.
PEERS_SHARE = 0.95
SHOULDER_HEIGHT = 0.25  # of a peak's height, from which a neighbour is part of it
EVEN_SHARES_GAP = 0.03  # of the total, that would have to move for the shares to match
LEADING_VALUES = 12  # of each column, the largest whose course is looked at

# --- A few members ---

FEW_MEMBERS_SHARE = 0.15  # of an identifier's members, which is few to make half of the total
MOST_LISTED_MEMBERS = 200  # more are no list that someone would go through

# --- Over time ---

FEWEST_PERIODS = 2  # on each side of a step, as one alone is a spike
LONGEST_SPIKE = 14  # days: a longer one shows in the periods
EVIDENT_EXCESS = 0.25  # of the total: so large an excess is told as accounting, without a test
STOPPED_SHARE = 0.1  # of its share on the other side of a step, under which a value has stopped

# --- Splitting ---

MOST_SPLITS = 5  # in one search, which keeps the outline to about a screen
INNER_BRANCHES = 5  # of any split but its first, likewise
TELLING_SCORE = 0.15  # from which a segment is worth splitting unasked
EVEN_CONCENTRATION = 0.01  # what an even spread counts as, so that one is still drawn
LOSS_WEIGHT = 2  # times a gain of its size: that much more does a loss need explaining
FINER_WEIGHT = 0.4  # of its score, for a column that only parts the split above it more finely
# Times a segment's rows: values that have fewer in the whole table are its own.
OWN_VALUES_FACTOR = 1.5
# Of the whole, below which a segment is not split unasked, nor a few rows named.
SLIGHT_SEGMENT_SHARE = 0.03
