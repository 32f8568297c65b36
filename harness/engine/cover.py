"""Who a report is from and for: the facts on its first page."""

import base64
from collections.abc import Mapping
from pathlib import Path

from ecg_conformance.harness.errors import InputError, suggest
from ecg_conformance.harness.files.text import read_bytes
from ecg_conformance.harness.model.results import Cover

MAX_LOGO_BYTES = 1 << 20
_IMAGE_TYPES = {b"\x89PNG\r\n": "png", b"\xff\xd8\xff": "jpeg"}


def make_cover(facts: Mapping[str, str]) -> Cover:
    """Check what a profile and `--report` give, and embed the logo."""
    for key in facts:
        if key not in Cover.model_fields:
            raise InputError(f"--report {key}: it is unknown. {suggest(key, Cover.model_fields)}")
    if facts.get("replaces") and facts.get("replaces") == facts.get("number"):
        raise InputError("--report replaces: that is this report's number. Give it a new number.")
    logo = _embed(Path(facts["logo"])) if facts.get("logo") else ""
    return Cover(**{**facts, "logo": logo})


def _embed(path: Path) -> str:
    content = read_bytes(path, MAX_LOGO_BYTES)
    kind = next((name for start, name in _IMAGE_TYPES.items() if content.startswith(start)), None)
    if kind is None and b"<svg" in content[:2000]:
        kind = "svg+xml"
    if kind is None:
        raise InputError(f"{path}: this logo is not a PNG, JPEG or SVG image. Save it as one.")
    return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"
