"""Arithmetic on signals and spans that scorers and algorithms may both use."""
