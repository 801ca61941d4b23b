"""Each segment's rule, and the conditions that its label and title name."""
