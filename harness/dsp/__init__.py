"""Arithmetic on signals and spans that judges and algorithms may both use."""
