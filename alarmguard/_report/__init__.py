"""Strips and the HTML report."""
