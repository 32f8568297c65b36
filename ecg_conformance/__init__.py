"""Test ECG algorithms against recordings and synthetic truth."""
