"""The figures and words of a level: where the KPI is high or low."""
