"""Each paper's study on the reference databases: its segments, its fit and its table."""
