"""Readers and writers of signal, annotation and text files."""
