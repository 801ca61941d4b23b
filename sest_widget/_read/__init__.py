"""Files and frames of any library become a pandas table."""
