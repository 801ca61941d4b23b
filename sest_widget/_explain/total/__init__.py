"""The figures and words of a total or a count: where it comes from."""
