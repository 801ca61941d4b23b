"""Filters and splits, translated for pandas, SQL and Ibis."""
