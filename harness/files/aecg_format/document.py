"""Parsing an aECG document safely, and reading its quantities and times."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.files.stored_ecg import corrupt
from ecg_conformance.harness.files.text import read_bytes

MAX_XML_BYTES = 128 << 20
# An element takes some hundred bytes once it is parsed.
MAX_XML_TAGS = 2_000_000

_SECONDS_PER_UNIT = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "min": 60.0}
_TIMESTAMP = re.compile(r"(\d{8}(?:\d\d){0,3})(\.\d+)?(?:[-+]\d{4})?")


def parse_document(path: Path) -> Element:
    """Parse a file, refusing entities, which could read other files or fill the memory."""
    from defusedxml import DefusedXmlException, ElementTree

    data = read_bytes(path, MAX_XML_BYTES)
    if data.count(b"<") > MAX_XML_TAGS:
        raise InputError(f"{path}: it has more than {MAX_XML_TAGS:,} XML tags. Split the record.")
    try:
        return ElementTree.fromstring(data)
    except DefusedXmlException:
        raise InputError(
            f"{path}: it declares XML entities, which are not read. Remove its DOCTYPE."
        ) from None
    except ParseError as error:
        raise corrupt(path, f"its XML is not well formed at line {error.position[0]}") from None
    except (LookupError, ValueError):
        raise InputError(f"{path}: its encoding is not read. Save it as UTF-8.") from None


def find_all(element: Element, route: str) -> list[Element]:
    """Give the elements at a path such as `component/series`, in any namespace."""
    return element.findall("/".join(f"{{*}}{step}" for step in route.split("/")))


def attribute(element: Element, route: str, name: str) -> str:
    """Give an attribute of the first element at a path, or "" if there is none."""
    return next((each.get(name, "") for each in find_all(element, route)), "").strip()


def read_seconds(quantity: Element) -> float:
    """Give a duration. Raises `ValueError` if it has no number, or no unit of time."""
    if (unit := quantity.get("unit", "")) not in _SECONDS_PER_UNIT:
        raise ValueError
    return float(quantity.get("value", "")) * _SECONDS_PER_UNIT[unit]


def read_time(time: Element) -> tuple[int, float]:
    """Give a timestamp or a relative time, as whole seconds and the rest, so that none is lost."""
    if time.get("unit"):
        return 0, read_seconds(time)
    if not (stamp := _TIMESTAMP.fullmatch(time.get("value", ""))):
        raise ValueError
    whole = datetime.strptime(stamp[1].ljust(14, "0"), "%Y%m%d%H%M%S").replace(tzinfo=UTC)
    return int(whole.timestamp()), float(stamp[2] or 0)


@dataclass(frozen=True)
class Clock:
    """When a strip begins, on the absolute and on the relative time axis."""

    absolute: tuple[int, float] | None
    relative_s: float

    def seconds_into_strip(self, time: Element) -> float:
        """Place a time of either kind. Raises `ValueError` if that cannot be done."""
        whole, rest = read_time(time)
        if time.get("unit"):
            return rest - self.relative_s
        if self.absolute is None:
            raise ValueError
        return whole - self.absolute[0] + rest - self.absolute[1]
