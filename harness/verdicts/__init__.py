"""Profiles, requirements and the regression gate."""
