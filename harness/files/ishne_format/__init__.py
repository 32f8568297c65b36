"""ISHNE Holter files: the signal in `.ecg`, and the beats in `.ann`."""

SIGNAL_SIGNATURE, BEATS_SIGNATURE = b"ISHNE1.0", b"ANN  1.0"
