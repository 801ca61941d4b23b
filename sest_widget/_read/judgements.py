"""The thresholds by which a file's table is found and read, each with its reason."""

# --- Encodings ---

SOUND_PER_BROKEN = 3  # with more good characters beyond ASCII than this to a bad one, it is UTF-8
UTF16_NULL_SHARE = 0.2  # of a file's first bytes: UTF-16 gives every ASCII character a zero byte
CODE_PAGE_LINES = 2000  # beyond ASCII, by which a code page is judged
FEW_LABELS = 20  # distinct cells, under which a column holds labels and no one's name

# --- Finding the table ---

START_CHARACTERS = 200_000  # by which the width and the separator are judged
PADDING_CELLS = 200  # empty ones at the end of a line, from which they were only formatted
# Of a table's rows: a block with fewer, past an empty column, is no part of it.
SIDE_BLOCK_SHARE = 0.5
MOST_TABLES = 20  # that are looked for on one sheet
MOST_GAPS = 50  # empty lines, after each of which a second table is looked for
ROWS_ABOVE_GAP = 5  # which show what the first table's rows are like
ROWS_BELOW_GAP = 12  # which are compared with those, and have room for a header
FEWEST_PERIOD_COLUMNS = 3  # from which a sheet has a column for each period

# --- Headers ---

HEADER_SEARCH_ROWS = 200  # by which a header is found
MOST_HEADER_LINES = 3  # more are likelier rows of text
MOST_TITLE_LINES = 30  # above a header
NAMED_COLUMN_SHARE = 0.7  # of the columns in use, which a header's line must name
CATEGORY_ROWS = 5  # to a value, from which a column is one of a few categories

# --- Lines of totals ---

TOTAL_ROUNDING = 1e-4  # by which a printed total may be off the sum of its printed parts
SECTION_ROUNDING = 0.01  # among several sections, which are proof enough if cents are left off
ADDITIVE_SHARE = 1 / 3  # of a total's figures: the others may be rates, years or codes
BALANCE_TERMS = 4  # the latest totals, of which a line such as "Net income" may be the balance
LABEL_COLUMNS = 4  # leading columns, in which a line may be called a total
NEARBY_TOTALS = 50  # other such lines, within which the rows that one adds up may start or end
TELLING_SUM = 100  # from which a sum, or one with a fraction, is seldom equal by chance

# --- Numbers, dates and labels ---

GLIMPSE_TEXTS = 300  # which show at once what most columns cannot be
MOST_DATE_FORMATS = 3  # in one column. More would let any text pass for dates.
SERIAL_DAYS = 20_000, 60_000  # a spreadsheet's numbers for the years 1954 to 2064
# Times the span of dates with the year first, which every other reading must exceed.
SCATTER_FACTOR = 3
FORESIGHT_YEARS = 5  # dates that all lie further ahead are of the century before
# A survey may have hundreds of such columns, which would bury other cautions.
MOST_LABEL_CAUTIONS = 5
