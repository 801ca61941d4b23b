"""The search for insights: a few short rules, each chosen for what it adds to those before it."""
