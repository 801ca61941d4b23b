"""Where a total or a count comes from."""
