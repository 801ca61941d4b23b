"""Where a median or a percentile is high or low."""
