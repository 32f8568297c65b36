"""A detector that does nothing, so that a run's time and memory are the harness's own."""


def detect(signal: object, fs: float) -> list[int]:
    """Find no beats."""
    return []


def detect_no_af(signal: object, fs: float) -> dict[str, list[int]]:
    """Find no beats and no AF."""
    return {"samples": [], "af": []}
