"""The TOML file that describes a command."""

from collections.abc import Iterable
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, create_model, model_validator

from ecg_conformance.harness.files.recording import MAX_FS_HZ, MIN_FS_HZ, mv_per_unit
from ecg_conformance.harness.files.timing import Timing

_UNITS = {1e3: "V", 1.0: "mV", 1e-3: "uV"}
_FILE_KEYS = ("input", "output", "output_file", "header", "gain_per_mv")
_PER_SECOND = {"samples": None, "seconds": 1.0, "milliseconds": 1e3}


def _lower(value: object) -> object:
    return value.strip().lower() if isinstance(value, str) else value


def _spell_unit(value: object) -> object:
    return _UNITS.get(mv_per_unit(str(value)) or 0.0, value)


def _check_list(value: object) -> object:
    if isinstance(value, str):
        raise ValueError('No shell is used, so give a list, as in ["./detector", "{input}"]')
    if isinstance(value, list):
        return [str(item) if type(item) in (int, float) else item for item in value]
    return value


_AnyCase = BeforeValidator(_lower)


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, defer_build=True)


class Method(_Table):
    """How to call the program for one capability. `docs/commands.md` explains each key."""

    command: Annotated[list[str], BeforeValidator(_check_list), Field(min_length=1)]
    stream: bool = False
    input: Annotated[Literal["wfdb", "csv"], _AnyCase] = "csv"
    output: Annotated[Literal["wfdb", "csv", "json"], _AnyCase] = "json"
    output_file: str | None = Field(None, pattern=r"^[-\w{}][-\w.{}]*$")
    leads: Annotated[Literal["one", "all"], _AnyCase] = "one"
    unit: Annotated[Literal["V", "mV", "uV"], BeforeValidator(_spell_unit)] = "mV"
    header: bool = True
    gain_per_mv: float | None = Field(None, gt=0)
    fs_hz: float | None = Field(None, ge=MIN_FS_HZ, le=MAX_FS_HZ)
    positions: Annotated[Literal["samples", "seconds", "milliseconds"], _AnyCase] = "samples"
    origin: Literal[0, 1] = 0
    delay_ms: float = 0.0

    @model_validator(mode="after")
    def _check_keys_apply(self) -> Self:
        given = self.model_fields_set
        if not self.stream and (absent := min({"input", "output"} - given, default="")):
            raise ValueError(f"'{absent}' is missing. Add it, or stream = true")
        idle = {
            **{f"A stream has no '{key}'": self.stream and key in given for key in _FILE_KEYS},
            "'header' is for CSV input": self.input != "csv" and not self.header,
            "'gain_per_mv' is for WFDB input": self.input != "wfdb" and self.gain_per_mv,
            "'origin' is for positions in samples": self.positions != "samples" and self.origin,
            "WFDB output counts in samples": self.output == "wfdb" and self.positions != "samples",
        }
        for reason, is_idle in idle.items():
            if is_idle:
                raise ValueError(f"{reason}, so remove that key")
        return self

    def timing(self) -> Timing:
        """Say how the program counts its positions."""
        return Timing(_PER_SECOND[self.positions], self.fs_hz, self.origin, self.delay_ms / 1000)

    def notes(self) -> list[str]:
        """Describe what is done to its input and output, for the report."""
        notes = [f"its input is resampled to {self.fs_hz:g} Hz"] if self.fs_hz else []
        if self.stream:
            notes.insert(0, "it is run as a stream, chunk by chunk")
        if self.stream and self.fs_hz:
            notes.append("its latency includes the delay of any resampling")
        if self.unit != "mV":
            notes.append(f"its input is in {self.unit}")
        if self.gain_per_mv:
            notes.append(f"its input is stored in 16 bits at {self.gain_per_mv:g} steps per mV")
        if self.origin:
            notes.append("its positions count from 1")
        if self.delay_ms:
            notes.append(f"a delay of {self.delay_ms:g} ms is taken off its positions")
        return notes


class CommandFile(_Table):
    """What a file says of the program as a whole."""

    format: Literal[1]
    name: str = ""
    version: str = ""
    claims: list[Annotated[str, _AnyCase]] | None = None
    sources: list[str] = []
    trained_on: list[str] = []
    options: dict[str, str | int | float | bool] = {}
    environment: dict[str, str] = {}


def command_file_model(methods: Iterable[str]) -> type[CommandFile]:
    """Give the form of a file that may have a table for each of these methods."""
    tables: dict[str, Any] = dict.fromkeys(methods, (Method | None, None))
    return create_model("CommandFile", __base__=CommandFile, **tables)
