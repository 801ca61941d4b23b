"""Saved files, their migrations, and the autosave file."""
