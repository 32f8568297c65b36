"""The suite's settings, and reading their text."""

from collections.abc import Mapping
from dataclasses import asdict

from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.suite import Setting
from ecg_conformance.suites.late_potentials.criteria import RULES, USUAL_RULE
from ecg_conformance.suites.late_potentials.dataset import Design

# name: (least, greatest, help)
_COUNTS = {
    "subjects": (1, 1000, "Records in each synthetic group. An unselected one has half as many."),
    "criteria": (RULES[0], RULES[-1], "Criteria that make bare measurements a positive."),
    "inject": (0, 1000, "Copies of each record of a folder that get a late potential."),
}
_QUANTILES = {
    "amplitude_uv": (0.1, 100, "RMS of the potential's vector magnitude, unselected groups aside."),
    "duration_ms": (10, 100, "Length of the potential."),
    "position_ms": (-40, 40, "Start of the potential, from the end of the QRS."),
    "jitter_ms": (0, 20, "SD of that start from beat to beat, in the groups that end in j."),
    "beats": (5, 300, "Beats in a record."),
    "noise_uv": (0, 1000, "RMS broadband noise in each lead of the noisy groups."),
    "mains_uv": (0, 5000, "RMS mains in each lead of the noisy groups."),
}
_MAINS = (45, 65, "Mains frequencies, which the records take in turn.")
_QUANTILES_HELP = " One value, a range such as 1,20, or more evenly spaced quantiles."


def _describe_settings() -> dict[str, Setting]:
    defaults = {**asdict(Design()), "criteria": USUAL_RULE, "inject": 0}
    counts = {name: Setting(str(defaults[name]), text) for name, (_, _, text) in _COUNTS.items()}
    helps = {name: text + _QUANTILES_HELP for name, (_, _, text) in _QUANTILES.items()}
    return counts | {
        name: Setting(",".join(f"{value:g}" for value in defaults[name]), text)
        for name, text in (helps | {"mains_hz": _MAINS[2]}).items()
    }


SETTINGS = _describe_settings()


def read_count(settings: Mapping[str, str], name: str) -> int:
    """Read a setting that is a whole number."""
    least, greatest, _ = _COUNTS[name]
    numbers = _read_numbers(settings[name])
    if len(numbers) != 1 or not (least <= numbers[0] <= greatest and numbers[0].is_integer()):
        raise _wrong(settings, name, f"a whole number from {least} to {greatest}")
    return int(numbers[0])


def read_design(settings: Mapping[str, str]) -> Design:
    """Read the parameters of the synthetic set."""
    lists = {}
    for name, (least, greatest, _) in (_QUANTILES | {"mains_hz": _MAINS}).items():
        numbers = _read_numbers(settings[name])
        if not numbers or not all(least <= number <= greatest for number in numbers):
            raise _wrong(settings, name, f"numbers from {least} to {greatest}, between commas")
        lists[name] = tuple(sorted(numbers))
    design = Design(subjects=read_count(settings, "subjects"), **lists)
    if design.position_ms[0] + design.duration_ms[0] <= 0:
        raise _wrong(
            settings, "position_ms", "a later start, so that the potential outlasts the QRS"
        )
    return design


def _read_numbers(text: str) -> list[float]:
    try:
        return [float(word) for word in text.split(",")]
    except ValueError:
        return []


def _wrong(settings: Mapping[str, str], name: str, wanted: str) -> InputError:
    return InputError(f"The setting late-potentials.{name} is '{settings[name]}'. Give {wanted}.")
