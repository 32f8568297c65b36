"""Records, annotations, leads, counts, evidence and results: the data that all parts exchange."""
