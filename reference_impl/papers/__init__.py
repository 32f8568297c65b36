"""The five papers' algorithms."""
