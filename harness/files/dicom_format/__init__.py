"""DICOM waveform files."""
