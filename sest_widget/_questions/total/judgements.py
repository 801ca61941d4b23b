"""The thresholds by which a total is split and told, each with its reason."""

# --- Shared ---

NOTABLE = 0.02  # of the total, below which a value or a loss is no story, and may be pooled
MUCH = 1 / 3  # of the total or of all losses, which is news if ten rows or one range hold it
ALL_BUT_STRAYS = 0.99  # of the total or of all losses
UNEVEN_FACTOR = 1.25  # times an even share, a share of rows or a usual rate, from which it is news
