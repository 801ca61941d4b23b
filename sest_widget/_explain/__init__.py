"""Stage 5: figures and words from the sums. Nothing here sees a row."""
