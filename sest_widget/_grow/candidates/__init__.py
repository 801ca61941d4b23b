"""One module for each kind of split. They propose, and know nothing of tests."""
