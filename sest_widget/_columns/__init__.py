"""A table becomes a KPI and typed columns, with a note on each thing changed."""
