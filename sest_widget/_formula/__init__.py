"""SQL as callers type it, read into plain operations. No text of theirs is ever run.

Only `terms.py` and `filters.py` can be imported without sqlglot, which is slow to load.
"""
