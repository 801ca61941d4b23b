"""Where a total comes from. It is accounting, so only a rise over time is tested."""
