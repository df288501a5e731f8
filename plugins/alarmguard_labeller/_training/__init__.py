"""Fit the labeller and measure it. Verdicts import nothing from here."""
