"""Late potentials, and the noise of the high-resolution records in which they are sought."""

FS = 1000.0
