"""Stage 6: the objects that callers hold."""
