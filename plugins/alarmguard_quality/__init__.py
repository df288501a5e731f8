"""Signal quality checks."""
