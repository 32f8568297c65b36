"""The papers' algorithms and our best ones, as plain functions on arrays."""
