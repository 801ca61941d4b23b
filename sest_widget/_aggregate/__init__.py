"""Requests for sums by keys, and the two backends that answer them."""
