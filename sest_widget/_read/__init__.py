"""Stage 1: files and frames of any library become a pandas table."""
