"""Telling by their names and units which channels of a file are ECG leads."""

import re
from collections.abc import Sequence
from pathlib import Path

from ecg_conformance.harness.errors import InputError, suggest
from ecg_conformance.harness.files.declared import NOTHING, WHERE, Declared
from ecg_conformance.harness.files.layouts import Channel, Lead, SignalLayout
from ecg_conformance.harness.files.offers import Guess, LayoutError
from ecg_conformance.harness.files.recording import mv_per_unit
from ecg_conformance.harness.model.formatting import list_names

_LEAD = r"(?:ml)?(?:i{1,3}|av[rlf])|v[1-9]r?|v[xyz]|mcl[1-6]?|c[cms][1-6]"
_ECG_NAME = re.compile(rf"e[ck]g.*|.*[ _-]e[ck]g.*|lead.*|{_LEAD}", re.IGNORECASE)
# Bedside, Holter, EASI, Frank and French names, and pairs of electrodes. They are kept beside
# plainer leads, but are too short to decide anything alone.
_LIKELY_LEAD = re.compile(
    r"v[a-e+]?|v[rlf]|m?v[1-9]|mod\.? ?v[1-6]|chest[ _-]v"
    r"|ml[1-6f]|d[ _]?(i{1,3}|[1-3])|-av[rlf]|c[abhr][1-6]"
    r"|c[1-6]r?|es|as|ai|[xyz]|frank.*|nehb.*|(ra|la|ll|rl|v[x1-6]?)[-_ ](ra|la|ll|rl|wct)",
    re.IGNORECASE,
)
_OTHER_NAME = re.compile(
    r"(?<![a-z])(eeg|eog|emg|eda|gsr|ppg|pcg|pleth|resp[a-z]*|abp|art|bp|cvp|pap|icp|s[ap]o2|co2"
    r"|temp[a-z]*|acc(el[a-z]*)?|[a-z]*flow|thor(ax)?|abd[a-z]*|snore|pulse|hr|marker|event|status"
    r"|trigger|off|quality|labels?|annotations?|peaks?|rri?|ibi|bpm|rate|bvp|gyro[a-z]*|batt(ery)?"
    r"|chin|loc|roc|rpeaks?|n?ibp|breath[a-z]*|audio|comments?|notes?|remarks?|symbols?)(?![a-z])",
    re.IGNORECASE,
)
# Sites of the 10-20 system. Those in `_SHARED_SITE` also name chest leads or a device's inputs.
_SITE = r"(?:fp|af|fc|ft|cp|tp|po)(?:z|\d\d?)|[fcpo]z|o[12]|[fpt][3-8]"
_SHARED_SITE = r"c[1-6]|[ame][12]|[fp][12]"
_EEG_NAME = re.compile(
    rf"(?:{_SITE})\.*|(?:{_SITE}|c[34]|e[12])\s?[-:_/]?\s?(?:{_SITE}|[ame][12]|ref|avg?|le)"
    rf"|(?:{_SITE})[-:_/](?:{_SHARED_SITE})",
    re.IGNORECASE,
)
_OTHER_UNIT = re.compile(
    r"m?s|m?secs?|bpm|b/min|1/min|beats/min|%|[km]?ohms?|hz|mmhg|m?g|deg.*|°.*|bool.*|no[_ ]units",
    re.IGNORECASE,
)


def is_lead_name(name: str) -> bool:
    """Whether a name says that a channel is an ECG lead."""
    return bool(_ECG_NAME.fullmatch(name.strip())) and not _OTHER_NAME.search(name)


def is_plain_lead(name: str) -> bool:
    """Whether a name is that of a standard lead, or says ECG and no more."""
    return bool(re.fullmatch(rf"(?:e[ck]g|lead)?[ _-]*(?:{_LEAD}|\d+)?", name.strip(), re.I)) and (
        bool(name.strip()) and not name.strip().isdigit()
    )


def may_be_ecg(channels: Sequence[Channel]) -> list[int]:
    """Give the indices of the channels whose names do not show them to be something else."""
    names = [channel.name.strip() for channel in channels]
    has_eeg = any(map(_EEG_NAME.fullmatch, names))
    return [
        index
        for index, name in enumerate(names)
        if not _OTHER_NAME.search(name)
        and not _EEG_NAME.fullmatch(name)
        and not (has_eeg and re.fullmatch(rf"(?:{_SHARED_SITE})\.*", name, re.IGNORECASE))
    ]


def find_leads(
    channels: Sequence[Channel], path: Path, declared: Declared, unit_fix: str
) -> SignalLayout:
    """Give the layout of a file whose header has a name, a unit and a rate for each channel."""
    chosen = choose_ecg(channels, path, declared, unit_fix)
    names = lead_names([channels[index].name for index in chosen])
    stated = declared.stated()
    unapplied = [
        f"The stated {key} is not applied, since the file's header has its own"
        for key in ("gain", "baseline", "invalid")
        if key in stated
    ]
    return SignalLayout(
        channels[chosen[0]].fs,
        tuple(Lead(i, name, channels[i].unit) for i, name in zip(chosen, names, strict=True)),
        left_out=tuple(each.name for index, each in enumerate(channels) if index not in chosen),
        is_renumbered=chosen[-1] >= len(chosen),
        notes=(*describe_doubt(channels, chosen, declared), *unapplied),
        keys={"fs_hz": channels[chosen[0]].fs, "leads": names},
    )


def choose_ecg(
    channels: Sequence[Channel], path: Path, declared: Declared = NOTHING, unit_fix: str = ""
) -> list[int]:
    """Give the indices of the ECG leads: the voltages not named as something else, at one rate.

    If some channels are named as ECG, the named channels set the rate and must have a known unit.
    `unit_fix` continues the advice on how to state one.
    """
    if declared.leads:
        possible = named = find_declared([channel.name for channel in channels], path, declared)
    else:
        possible = may_be_ecg(channels)
        named = [i for i in possible if is_lead_name(channels[i].name)]
    voltages = [i for i in possible if mv_per_unit(channels[i].unit)]
    if not declared.leads and set(named) & set(voltages):
        named = [i for i in named if not _OTHER_UNIT.fullmatch(channels[i].unit)]
    if unknown := [i for i in named if i not in voltages] or ([] if voltages else possible):
        name, unit = channels[unknown[0]].name, channels[unknown[0]].unit
        raise LayoutError(
            f"{path}: the unit of '{name}' is {repr(unit) if unit else 'not stated'}, so it "
            f"cannot be put in mV. State it as V, mV or uV{unit_fix}.",
            unit=Guess("mV", "V, mV or uV", is_blank=True),
        )
    if not voltages:
        names = list_names([channel.name for channel in channels], 20)
        raise LayoutError(
            f"{path}: none of its channels is an ECG ({names}). "
            f"If one is, name it 'ECG', or give it as 'leads' {WHERE}.",
            leads=Guess(tuple(c.name for c in channels[:1]), "the ECG's channels", is_blank=True),
        )
    # In a sleep study other channels are voltages too, and only the name tells them apart.
    if named and (len(possible) < len(channels) or any(_says_ecg(channels[i]) for i in named)):
        voltages = [i for i in voltages if i in named or is_likely_lead(channels[i])]
    fs = max(channels[i].fs for i in named or voltages)
    return [i for i in voltages if channels[i].fs == fs]


def describe_doubt(
    channels: Sequence[Channel], chosen: Sequence[int], given: Declared
) -> list[str]:
    """Say so if leads were taken for want of better, from among channels of other kinds."""
    leads = [channels[index] for index in chosen]
    is_named = any(is_lead_name(lead.name) or is_likely_lead(lead) for lead in leads)
    if given.leads or is_named or len(may_be_ecg(channels)) == len(channels):
        return []
    names = list_names([lead.name for lead in leads])
    return [f"Taken for ECG, though not named so: {names}. To choose, give 'leads' {WHERE}"]


def find_declared(names: Sequence[str], path: Path, declared: Declared) -> list[int]:
    """Give the indices of the declared leads, in the file's order."""
    index = {
        name.strip().lower(): i
        for each in (lead_names(names), names)
        for i, name in enumerate(each)
    }
    whole = " ".join(declared.leads)
    wanted = [whole] if whole.lower() in index else declared.leads
    for name in wanted:
        if name.lower() not in index:
            raise InputError(
                f"{declared.place('leads')}: {path.name} has no channel '{name}'. "
                f"{suggest(name, names)}"
            )
    return sorted({index[name.lower()] for name in wanted})


def _says_ecg(channel: Channel) -> bool:
    return bool(re.search("e[ck]g", channel.name, re.IGNORECASE))


def is_likely_lead(channel: Channel) -> bool:
    """Whether a name is a less usual one of a lead."""
    # With no unit of their own, X, Y and Z beside an ECG are an accelerometer's.
    is_axis = channel.name.strip().lower() in ("x", "y", "z") and not channel.is_unit_own
    return bool(_LIKELY_LEAD.fullmatch(channel.name.strip())) and not is_axis


def lead_names(names: Sequence[str]) -> tuple[str, ...]:
    """Drop the `ECG` or `Lead` before a standard lead's name, and make the names distinct."""
    leads: dict[str, None] = {}
    for index, name in enumerate(names):
        bare = re.sub(r"^(e[ck]g|lead)[ _-]+(lead[ _-]+)?", "", name.strip(), flags=re.IGNORECASE)
        is_standard = re.fullmatch(_LEAD, bare, re.IGNORECASE)
        # In `ECG -aVR` the hyphen is a minus sign, and the lead is inverted.
        if is_standard and re.search(rf"[ _]-{bare}$", name.strip()):
            bare = f"-{bare}"
        lead = (bare if is_standard else name.strip()) or f"signal{index}"
        while lead in leads:
            lead = f"{lead}#{index}"
        leads[lead] = None
    return tuple(leads)
