"""Choosing splits and insights. The result is plain data that can route any rows."""
