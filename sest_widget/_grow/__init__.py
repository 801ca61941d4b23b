"""Stage 3: choosing splits. The result is plain data that can route any rows."""
