"""The layout of a signal in a MATLAB or NumPy file: a matrix, or a vector for each lead."""

import re
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecg_conformance.harness.files.array_format.signal import (
    MAX_CHANNELS,
    as_columns,
    parse_variables,
)
from ecg_conformance.harness.files.array_format.variables import Arrays, read_arrays
from ecg_conformance.harness.files.columns.grid import MOST_HASHED_BYTES, Grid, file_version
from ecg_conformance.harness.files.declared import WHERE, Declared
from ecg_conformance.harness.files.guessing.annotation_columns import SYMBOL_KEYS, is_position_name
from ecg_conformance.harness.files.guessing.array_facts import (
    describe_absence,
    find_variable,
    split_facts,
    variable_key,
)
from ecg_conformance.harness.files.guessing.channels import (
    is_lead_name,
    is_plain_lead,
    lead_names,
    may_be_ecg,
)
from ecg_conformance.harness.files.guessing.headings import split_heading
from ecg_conformance.harness.files.guessing.signal_columns import SignalColumns, find_signal_columns
from ecg_conformance.harness.files.layouts import Channel
from ecg_conformance.harness.files.offers import Guess, LayoutError
from ecg_conformance.harness.files.recording import check_limits, mv_per_unit
from ecg_conformance.harness.files.timing import TIME_KEYS
from ecg_conformance.harness.model.hashing import hash_file

_FACTOR_NAME = re.compile(r"gain|scal(?:e|ing)|lsb|per_?bit|multiplier|sensitivity|factor")
_ZERO_NAME = re.compile(r"(?:adc_?)?(?:zero|offset)s?|base")


def find_array_signal(path: Path, declared: Declared) -> SignalColumns:
    """Work out which variables hold the signal, and their layout."""
    own, arrays = split_facts(_without_other_attributes(read_arrays(path), declared), path)
    chosen = _choose_variables(arrays, declared, path)
    if len(chosen) == 1 and not (own.columns or declared.variable or declared.leads):
        _refuse_other_signal(next(iter(chosen)), declared, path)
    columns = {name: as_columns(values, name, path) for name, values in chosen.items()}
    n_samples = len(next(iter(columns.values())))
    check_limits(1000, n_samples, sum(each.shape[1] for each in columns.values()), path)
    small = {n: v for n, v in arrays.items() if v is not None and n not in chosen}
    if sum(each.shape[1] for each in columns.values()) == 1 and not declared.stacked_leads:
        _refuse_stacked(small, n_samples, path)
    if declared.gain is None and declared.baseline is None and _are_counts(columns):
        _refuse_unused_scale(small, own, path)
    widest = max(columns, key=lambda name: columns[name].shape[1])
    names, naming = _channel_names(arrays, own, columns[widest].shape[1])
    headings, sources = _name_columns(columns, names)
    if not any(headings) and mv_per_unit(unit := split_heading(widest)[1]) and len(unit) > 1:
        own = replace(own, unit=unit)
    version = file_version(path)
    digest = hash_file(path) if version[0] <= MOST_HASHED_BYTES else ""
    # The loaded arrays serve the first parse, and are then released to save memory.
    at_hand = [arrays]
    parse = partial(parse_variables, path, sources, at_hand)
    grid = Grid(path, headings, parse, (version, digest, sources), replace(own, columns=()))
    try:
        found = find_signal_columns(grid, declared)
    finally:
        at_hand.clear()
    leads = [lead.name for lead in found.layout.leads]
    is_named = declared.leads or declared.columns or all(map(is_lead_name, leads))
    signals = {name for name, _ in sources if variable_key(name) not in TIME_KEYS}
    if not is_named and len(signals & _sources_of(leads, headings, sources)) > 1:
        raise describe_absence(arrays, "the ECG", path)
    others = {n: values for n, values in arrays.items() if n not in (*chosen, *naming)}
    beats = [name for name in others if _may_be_beats(name, others[name], n_samples)]
    if beats:
        others = {n: v for n, v in others.items() if variable_key(n) not in SYMBOL_KEYS}
    left_out = (*found.layout.left_out, *(name for name in others if name not in beats))
    is_reshaped = declared.packets or declared.stacked_leads
    keys = found.layout.keys | ({} if is_reshaped else {"leads": tuple(leads)})
    layout = replace(found.layout, left_out=left_out, has_labels=bool(beats), keys=keys)
    return found._replace(layout=layout)


def _without_other_attributes(arrays: Arrays, declared: Declared) -> Arrays:
    """Drop the HDF5 attributes of the arrays that were not chosen, which may have other rates."""
    wanted = declared.variable.strip("/").replace("/", ".")
    others = {name for name in arrays if wanted not in ("", name, name.rpartition(".")[2])}
    return {name: v for name, v in arrays.items() if name.rpartition(".")[0] not in others - {""}}


def _refuse_stacked(small: dict[str, NDArray[Any]], n_samples: int, path: Path) -> None:
    """Refuse a vector that other variables cut into parts, which may be leads."""
    for name, ends in small.items():
        is_ends = re.search("(end|stop)s?$", variable_key(name)) and ends.dtype.kind != "U"
        if is_ends and 1 < ends.size <= MAX_CHANNELS and ends.max() == n_samples:
            is_even = np.array_equal(ends, np.arange(1, ends.size + 1) * n_samples / ends.size)
            texts = [v for v in small.values() if v.dtype.kind == "U" and v.size == ends.size]
            leads = next((tuple(v.tolist()) for v in texts if len(set(v)) == v.size), ())
            raise LayoutError(
                f"{path}: '{name}' cuts its signal into {ends.size} parts, as LabChart stores "
                "channels and blocks. Name the leads as 'stacked_leads' in layout.toml, or one "
                "lead if the parts follow one another in time.",
                stacked_leads=leads if is_even else (),
            )


def _are_counts(columns: dict[str, NDArray[Any]]) -> bool:
    return any(not np.any(values[:1000] % 1 > 0) for values in columns.values())


def _refuse_unused_scale(small: dict[str, NDArray[Any]], own: Declared, path: Path) -> None:
    """Refuse counts beside a variable that may scale or shift them, in a way that is not known."""
    for name, values in small.items():
        key = variable_key(name)
        if values.dtype.kind == "U" or not 0 < values.size <= MAX_CHANNELS or "time" in key:
            continue
        is_factor = own.gain is None and _FACTOR_NAME.search(key) and np.any(values != 1)
        if is_factor or (own.baseline is None and _ZERO_NAME.fullmatch(key) and values.any()):
            stated = "gain" if is_factor else "baseline"
            formula = "a stored number is baseline + gain * voltage"
            raise LayoutError(
                f"{path}: its variable '{name}', of {values.flat[0]:g}, may be needed to turn its "
                f"counts into a voltage. State the '{stated}' {WHERE}.",
                **{stated: Guess(1.0, formula, is_blank=True)},
            )


def _refuse_other_signal(name: str, declared: Declared, path: Path) -> None:
    """Refuse a variable such as `resp` or `EEG.data`."""
    parts = [Channel(part, "", 1.0) for part in name.split(".")]
    is_ecg = declared.columns or any(is_lead_name(part.name) for part in parts)
    if not is_ecg and len(may_be_ecg(parts)) < len(parts):
        raise LayoutError(
            f"{path}: '{name}' is not named as an ECG. If it is one, give it as 'variable' "
            f"{WHERE}.",
            variable=Guess(name, "only if this is an ECG"),
        )


def _channel_names(arrays: Arrays, own: Declared, width: int) -> tuple[tuple[str, ...], list[str]]:
    """Give a matrix's headings, and the variables such as `labels` and `units` that gave them."""
    texts = {
        variable_key(name): (name, values.tolist())
        for name, values in arrays.items()
        if values is not None and values.dtype.kind == "U" and values.size == width
    }
    names, used = own.columns, []
    # One label alone may be a diagnosis.
    key: str | None = next(
        (key for key in ("labels", "label", "names") if key in texts and width > 1), None
    )
    if key is None and width > 1:
        key = next((key for key in texts if any(map(is_plain_lead, texts[key][1]))), None)
    if not names and key and "N" not in texts[key][1]:
        names, used = tuple(texts[key][1]), [texts[key][0]]
    if units := texts.get("units") or texts.get("unit"):
        names = names if len(names) == width else lead_names([""] * width)
        names = tuple(f"{name} ({unit})" for name, unit in zip(names, units[1], strict=True))
        used.append(units[0])
    return names, used


def _sources_of(
    leads: list[str], headings: tuple[str, ...], sources: tuple[tuple[str, int], ...]
) -> set[str]:
    pairs = zip(headings, sources, strict=True)
    return {name for heading, (name, _) in pairs if heading in leads or not heading}


def _may_be_beats(name: str, values: NDArray[Any] | None, n_samples: int) -> bool:
    key = variable_key(name)
    is_named = is_position_name(key) and key not in TIME_KEYS
    return is_named and values is not None and values.dtype.kind != "U" and values.size < n_samples


def _choose_variables(arrays: Arrays, declared: Declared, path: Path) -> dict[str, NDArray[Any]]:
    """Give the signal, and the vectors of its length, which may be other leads or its clock."""
    numeric = {
        name: values
        for name, values in arrays.items()
        if values is not None and values.dtype.kind != "U" and values.size > 1
    }
    if not numeric:
        raise describe_absence(arrays, "the ECG", path)
    if declared.variable:
        name = find_variable(dict(numeric), declared, path)
        kept = [name, *(each for each in numeric if variable_key(each) in TIME_KEYS)]
        kept = [each for each in kept if max(numeric[each].shape) == max(numeric[name].shape)]
        return {each: numeric[each] for each in ([name] if declared.columns else kept)}
    named = [name for name in numeric if is_lead_name(name.rpartition(".")[2])]
    length = max(max(numeric[name].shape) for name in named or numeric)
    return {name: values for name, values in numeric.items() if max(values.shape) == length}


def _name_columns(
    columns: dict[str, NDArray[Any]], leads: tuple[str, ...]
) -> tuple[tuple[str, ...], tuple[tuple[str, int], ...]]:
    """Give each column's heading, and its variable and place in it."""
    headings: list[str] = []
    signals = [name for name in columns if variable_key(name) not in TIME_KEYS]
    for name, values in columns.items():
        short, width = name.rpartition(".")[2], values.shape[1]
        if width == len(leads) and (signals == [name] or width > 1):
            headings += leads
        elif len(columns) == 1 and (width > 1 or not is_lead_name(short)):
            headings += [""] * width
        else:
            headings += [short] if width == 1 else [f"{short} {i + 1}" for i in range(width)]
    sources = [(name, i) for name, values in columns.items() for i in range(values.shape[1])]
    return tuple(headings), tuple(sources)
