"""The figures and words of a comparison: what moved the KPI from one side to the other."""
