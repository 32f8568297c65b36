"""Signals stored as columns of numbers, as both text tables and arrays store them."""
