"""The search for insights: one plain statement on each column that adds to those before it."""
