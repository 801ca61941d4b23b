"""One package for each kind of question. Shared code reaches them through catalogue.py."""
