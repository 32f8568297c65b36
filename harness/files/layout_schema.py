"""The tables and keys that `layout.toml` may have."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

from ecg_conformance.harness.files.declared import NAME


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, defer_build=True)


class _Table(_Strict):
    fs_hz: Annotated[float, Field(gt=0)] | None = None
    columns: list[str] = []
    variable: str = ""
    header: bool | None = None
    files: Annotated[str, Field(pattern=rf"^[^/\\]*{NAME}[^/\\]*$")] = ""
    delimiter: Literal["", ",", ";", "\t", "|", ":", " ", "none"] = ""
    decimal: Literal["", ".", ","] = ""
    skip_rows: Annotated[int, Field(ge=0, le=10_000)] | None = None
    header_line: Annotated[int, Field(ge=0, le=10_000)] | None = None
    start_s: float | None = None


class _Signals(_Table):
    unit: str = ""
    gain: float | list[float] | None = None
    baseline: float | list[float] | None = None
    duration_s: Annotated[float, Field(gt=0)] | None = None
    invalid: float | None = None
    lead_column: str = ""
    stacked_leads: list[str] = []
    packets: bool | None = None
    leads: list[str] = []


class _Positions(_Table):
    origin: Literal[0, 1] | None = None
    classes: dict[str, str] = {}
    intervals: bool | None = None
    where: dict[str, str] = {}
    override_rate: bool | None = None


class _Detections(_Positions):
    keys: dict[str, str] = {}


class LayoutFile(_Strict):
    """A whole `layout.toml`."""

    format: Literal[1] = 1
    signals: _Signals | None = None
    labels: _Positions | None = None
    detections: _Detections | None = None
