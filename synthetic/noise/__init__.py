"""Noise and artefacts, modelled or recorded."""
