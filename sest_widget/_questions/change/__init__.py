"""What moved the KPI from one side of a comparison to the other."""
