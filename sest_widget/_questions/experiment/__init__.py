"""An arm's effect, and for whom it differs."""
