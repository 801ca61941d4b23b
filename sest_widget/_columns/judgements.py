"""The thresholds by which columns are read, given roles and set aside, each with its reason."""

import math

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
RARE_OUTCOME_ROWS = 200  # added to a glimpse, which could otherwise hold none of them
GLIMPSE_LEVELS = 500  # whose spelling is looked at, one at a time
MOST_TERMS = 60  # columns that are tried as parts of a formula for the KPI
MOST_PAIRED_KEYS = 12  # columns that are paired into keys, as pairs grow with the square

# --- Numbers, dates and times in text ---

MOST_PHRASES = 5  # more are the categories of a column that also has some numbers
LEAST_READ_SHARE = 0.2  # of the filled rows. Beside fewer numbers, several phrases are categories.
STRAYS_IN_NEW_ROWS = 0.5  # more are allowed, as the column is known to hold numbers
CODE_DIGITS = 4  # after fewer, a letter is more likely a unit, as in 250k
SHORTEST_SINGULAR = 3  # letters. "m" is not the singular of "mm".
LATEST_DURATION_HOUR = 3  # times of day that all come before it are more likely to be durations
# So many other numbers would all end in under 60 once in millions of tables.
FEWEST_CLOCK_TIMES = 30
FEWEST_DAYS_FOR_WEEKDAYS = 14  # distinct days, which give each weekday more than one date
LONGEST_DAILY_GAP = 3  # days from one date to the next, as over a weekend

# --- Categories and a survey's answers ---

MOST_ORDERED_LEVELS = 60  # longer lists are names or codes
OPTION_ROWS = 5  # from which a text is an option and not one person's words
CLOSED_QUESTION_SHARE = 0.6  # of the rows, that must have chosen an option
OWN_WORDS_SHARE = 0.85  # of rare answers, that are prose and unrepeated. Lower is more private.

# --- Whether whole numbers are codes or measures ---

VALUES_DIFFER_Z = 5.0  # high, as a measure that is taken for codes loses its order
# The serial correlation from which neighbouring values are alike in the KPI.
SMOOTH_KPI_CORRELATION = 0.35
# Likewise in how common they are, as codes of one block are somewhat.
SMOOTH_COUNT_CORRELATION = 0.65
FEWEST_SERIALS = 1000  # so many numbers, with hardly a gap, only count things

# --- Identifiers and free text ---

# Of its range, that the middle half of a serial covers. Evenly spread, it is 0.5.
EVEN_MIDDLE_HALF = 0.4
LONG_NUMBER = 1e5  # from which an even spread is likelier of serials than of measurements
MANY_CODES = 100  # values, over which codes may be of orders or sessions
SENTENCE_WORDS = 5  # on average, beyond which texts are prose and no labels
ABBREVIATION_LETTERS = 4  # on average, up to which capitals must be looked up
# Of its score, for codes, which must be looked up, and scales, whose peak is no news.
SECOND_BEST_WEIGHT = 0.6
MANY_LEVELS_WEIGHT = 0.8  # likewise, for a column with so many values that one is a detail

# --- The KPI ---

MISSPELT_LIKENESS = 0.85  # how alike a whole text must be to a column's name, to be taken for it
VISIBLE_CHANGE = 0.001  # of a figure: a smaller change does not show in its digits

# --- Columns that give the KPI away ---

SUM_ROUNDING = 1e-3  # of the KPI's usual distance from its median: what rounding may leave of a sum
# Of the rarer outcome's rows, that a column which gives it away may get wrong.
GIVEAWAY_EXCEPTIONS = 0.01
MOSTLY_BLANK = 0.3  # of a part's rows, beyond which a blank is taken for zero
ROWS_PER_TERM = 5  # with fewer, some signs would fit by chance
FORMULA_TRIAL_ROWS = 21  # on which every pair and triple is tried
MOST_FORMULA_FITS = 50  # groups with one set of signs, that are then tried on all rows
TRIMMED_FITS = 3  # rounds of a regression, which shed the rows that were typed wrong
TRIMMED_FIT_SHARE = 0.8  # of the rows, that each round keeps
SLIGHT_TERM = 3  # tolerances, within which a term of the regression moves too little to be a part
# Of an outcome, that chance would put among some rows, for their lack to tell.
EXPECTED_OUTCOME_ROWS = 15
COMMON_ZERO_SHARE = 0.2  # of the rows, from which an amount of zero is an outcome of its own

# --- Columns that are close to the KPI. Correlations are mostly of ranks. ---

COPY_CORRELATION = 0.98  # from which a number may have been worked out from the KPI
CLOSE_CORRELATION = 0.9  # from which the KPI follows a column, a date or the time between two
RELATED_CORRELATION = 0.8  # from which two columns are relatives, or one is the size of an amount
NEAR_CORRELATION = 0.6  # enough for numbers that move with the KPI and with one another
# Of the wrong guesses at a yes/no KPI, that a coded column spares if it is another record of it.
CLOSE_LAMBDA = 0.75
PROPORTIONAL_SLOPES = (0.75, 1.25)  # of log KPI on log size, which is 1 for an exact proportion
SIZE_RANGE = 10  # times the 5th percentile of a size, which its 95th must reach

# --- Hints and suspect values ---

RATIO_TRIAL_ROWS = 50  # on which each pair of numbers is tried as the KPI's ratio
PLACEHOLDER_ROWS = 3  # of a glimpse. Fewer with one far-off value are plain outliers.

# --- Columns that only mark a side of a comparison ---

LEAST_LEVEL_OVERLAP = 0.05  # of the rows, whose categories the other side must have too
LEAST_RANGE_OVERLAP = 0.25  # more for dates and counters, which often overlap a bit

# --- Bins of a breakdown ---

MOST_ROUND_BINS = 10  # of a number, which can be read at a glance
MOST_PERIODS = 64  # of a date: five years still go by month
MOST_WEEKS = 27  # over more than half a year, months read better
LOPSIDED_BIN_SHARE = 0.4  # of the rows in one even bin, from which bins grow by factors instead

# --- What a row means ---

# Among a million rows, so many still hold a hundred pairs that are lines of the same order.
ROW_MEANING_ROWS = 10_000
# People who fall into cells at random, and mostly one to a cell, fill fewer than half of them.
FILLED_GRID_SHARE = 0.5
MOST_ORDER_LINES = 10  # that a row's order typically has. A product has more sales.
# Of the amount's ranks, that a key's numbers explain. True keys explain none.
FORMULA_VARIANCE_SHARE = 0.5
# Of the variance of the dates, that lies within keys. It is all for a product that sells
# throughout, and a quarter for the quotas of just two months.
ONE_PERIOD_VARIANCE_SHARE = 1 / 3
BALANCE_DATES = 12  # the latest, which show how a level moves
MOST_ACCOUNT_KEYS = 5  # that are tried, as each costs a pass
STEADY_STEP = 0.07  # the median step of a level, as a share of it. Sales seldom keep so still.
# Dates, over which a random walk's variance triples, while that of noise stays the same.
DRIFT_LAG = 3
KNOWN_LABEL_SHARE = 2 / 3  # of a column's labels, so that it may also have a "BTC" or an "other"
TELLING_LOG_GAP = math.log(4)  # in size, which differences between markets seldom make or hide
LEAST_AMOUNT = 10  # typical values under it are likelier scores than money
LEAST_WHOLE_AMOUNT = 100  # whole ones under it are likelier counts or ages
EVENTS_TO_COME_SHARE = 0.02  # of a side's events. They are the slowest, so even a few show.
HORIZONS = (30, 7, 90, 1, 365)  # days within which an event may be counted, in order of preference
OLD_ENOUGH_SHARE = 0.25  # of each side's rows, that a horizon must leave
