"""The backend for a table in a database, through Ibis."""
