"""Readers for recordings and alarm logs."""
