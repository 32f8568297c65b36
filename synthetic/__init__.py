"""Signals with exact truth."""
