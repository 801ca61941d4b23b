"""Stage 7: the explorer, its charts, and the forms in which it is shared."""
