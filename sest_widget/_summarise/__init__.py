"""Stage 4: additive statistics for each node, gathered in memory or by a database."""
