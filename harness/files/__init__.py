"""Readers and writers of signal, annotation and text files.

A file is read in two steps. `guessing` works out the file's layout, and refuses when unsure. A
reader, in the folder of its format, then takes that layout and guesses nothing. `opening` joins
the two steps, and `formats` registers each format.
"""
