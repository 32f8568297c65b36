"""Late potentials, and the noise of the high-resolution records that show them."""

FS = 1000.0
