"""HL7 annotated ECG (aECG) files."""
