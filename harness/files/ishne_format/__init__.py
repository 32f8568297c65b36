"""ISHNE Holter files: the signal in `.ecg`, and the beats in `.ann`."""
