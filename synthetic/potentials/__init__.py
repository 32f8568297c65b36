"""High-resolution records with and without ventricular late potentials.

The set follows `tst_signals` in Aparicio, "Evaluación de Métodos de Filtrado para la
Detección/Análisis de Potenciales Tardíos Ventriculares". Those files are not public, so the
defaults are calibrated on the medians of the thesis's annexes.
"""
