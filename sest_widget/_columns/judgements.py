"""The thresholds by which columns are read, given roles and set aside, each with its reason."""

# --- Shared: how many, and how sure ---

FEWEST_VALUES = 5  # distinct values. Fewer are settings, which fit any order or ratio by chance.
TARIFF_VALUES = 10  # distinct numbers. About so few are a tariff or a rating, and more are amounts.
MANY_VALUES = 20  # distinct values. More are finer than a scale, a set of bins or a plain category.
LISTABLE_VALUES = 32  # up to which each value is shown and tried: hours are, and days of the month
FEWEST_CASES = 10  # rows, repeats or steps in time, under which even an exact pattern may be chance
FEWEST_RANKED_ROWS = 30  # under which any two columns may fall into the same order
REPEATING_ROWS = 2  # to a value, under which values hardly repeat
SEGMENT_ROWS = 20  # to a value, from which it could be a segment, and its count says something
NEARLY_ALL = 0.95  # of the cases, where a rule should be exact: a few are mistyped, renamed or lost
MOST = 0.9  # of the cases, where a rule has true exceptions, such as blanks or rare options
MATERIAL_ROW_SHARE = 0.05  # to leave out or repeat so many rows may change the answer
CLEAR_Z = 3  # which chance gives about once in a thousand tries
ROUNDING = 0.01  # how far a printed ratio, product or rescaling may be from the true one

# --- Shared: how much is looked at ---

GLIMPSE_ROWS = 2_000  # which show what a column is like, and give a correlation to about 0.02
MOST_TERMS = 60  # columns that are tried as parts of a formula for the KPI
MOST_PAIRED_KEYS = 12  # columns that are paired into keys, as pairs grow with the square

# --- Identifiers and free text ---

# Of its score, for codes, which must be looked up, and scales, whose peak is no news.
SECOND_BEST_WEIGHT = 0.6

# --- Columns that are close to the KPI. Correlations are mostly of ranks. ---

CLOSE_CORRELATION = 0.9  # from which the KPI follows a column, a date or the time between two

# --- Bins of a breakdown ---

MOST_PERIODS = 64  # of a date: five years still go by month
