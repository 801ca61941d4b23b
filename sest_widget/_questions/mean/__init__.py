"""Where a mean, a rate or a ratio is high or low."""
