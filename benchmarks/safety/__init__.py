"""Whether a patient in danger can be silenced. Run `python -m benchmarks.safety`."""
