"""The figures and words of a median or a percentile: a level, which does not add up."""
