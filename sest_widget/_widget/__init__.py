"""The explorer, and what its kernel does for the browser."""
