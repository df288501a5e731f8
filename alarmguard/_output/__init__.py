"""Write verdicts for people and for programs."""
