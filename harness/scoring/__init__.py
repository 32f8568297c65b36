"""Scorers: pure functions that take the reference first and the test second."""
