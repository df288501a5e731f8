"""The official score, intervals, cross-validation and comparison."""
