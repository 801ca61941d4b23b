"""The figures and words of an experiment: the arm's effect, and for whom."""
