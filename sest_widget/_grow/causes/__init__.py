"""A comparison's insights: the causes of its change, each of which stands alone."""
