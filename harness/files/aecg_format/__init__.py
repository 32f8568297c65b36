"""HL7 annotated ECG (aECG) files."""


def is_aecg(head: bytes) -> bool:
    """Whether the start of an XML file, in UTF-8 or UTF-16, is that of an aECG document."""
    return b"AnnotatedECG" in head.replace(b"\0", b"")
