"""What comes before an experiment's search: checking the test, and adjusting its KPI."""
