"""Verdicts for people and programs: rows, strips and the HTML report."""
