"""Data set loaders and download."""
