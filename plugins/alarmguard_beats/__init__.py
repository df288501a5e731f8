"""Beat and pulse detectors."""
