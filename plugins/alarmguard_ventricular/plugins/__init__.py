"""The entry points: a verifier for each paper, and the commands."""
