"""Records, annotations, leads, tallies, evidence and results: the data that all parts exchange."""
