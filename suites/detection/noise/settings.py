"""The `noise` suite's settings, and reading their text."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.files.opening import read_table
from ecg_conformance.harness.model.leads import standard_name
from ecg_conformance.harness.suite import Setting
from ecg_conformance.suites.detection.noise.dataset import CLEAN, SUBJECTS
from ecg_conformance.suites.generation.recordings import (
    MODEL,
    RESIDUAL,
    find_record,
    find_source,
    find_template,
)
from ecg_conformance.synthetic.heart.rhythms import Rhythm, supplied_rhythm
from ecg_conformance.synthetic.noise.sources import NoiseSource
from ecg_conformance.synthetic.recipes import Recipe, make_record

_SUBJECT = {
    "template": Setting("", "A built-in kind of beat, or a record to take the average beat of."),
    "rhythm": Setting("", "A built-in rhythm, or several joined by +."),
    "bpm": Setting("", "The sinus rate, from 30 to 220."),
    "intervals": Setting("", "A CSV file with a column rr_s, and optionally qt_s: one row a beat."),
    "duration_s": Setting("", "The length of each synthetic record."),
    "fs": Setting("", "The sampling rate in Hz, from 125 to 2000."),
    "leads": Setting("", "Any of the 12 leads and X, Y and Z, with commas between."),
    "artefacts": Setting("", "Any of posture, pacing-spikes, clipping and lead-off."),
}
SETTINGS = {
    "source": Setting("", "model, nstdb, a folder with em, ma and bw, or an ECG record."),
    "kinds": Setting("", "Any of stress, em, ma, bw, mains-50 and mains-60; or none."),
    "levels_db": Setting("", "The SNRs, with commas between."),
    "min_se": Setting("95", "The sensitivity, in %, that the lowest SNR must still reach."),
    "min_ppv": Setting("95", "The positive predictivity, in %, that it must still reach."),
    **_SUBJECT,
}
LOUDEST_DB, QUIETEST_DB = -40.0, 100.0


@dataclass(frozen=True)
class NoiseSettings:
    """The settings as values. An empty one takes the default of the dataset at hand."""

    text: Mapping[str, str]

    @property
    def shapes_subject(self) -> list[str]:
        """The names of the settings given that describe a synthetic subject."""
        return [name for name in _SUBJECT if self.text[name]]

    def limits(self) -> tuple[float, float]:
        """Give the sensitivity and predictivity that a level must reach."""
        return self._number("min_se", 0, 100), self._number("min_ppv", 0, 100)

    def levels_db(self, default: tuple[float, ...]) -> list[float]:
        """Give the SNRs, from the highest to the lowest."""
        given = [
            self._number("levels_db", LOUDEST_DB, QUIETEST_DB, each)
            for each in self._list("levels_db")
        ]
        return sorted({round(level, 1) for level in given or default}, reverse=True)

    def sources(
        self, source: str, kinds: tuple[str, ...], data_root: Path | None = None
    ) -> dict[str, NoiseSource]:
        """Give each kind's source. `source` and `kinds` are the defaults."""
        source = self.text["source"] or source
        if source != MODEL and find_record(source):
            kinds = (RESIDUAL,)
        given = self._list("kinds")
        if given == [CLEAN]:
            return {}
        return {kind: find_source(kind, source, data_root) for kind in given or kinds}

    def subjects(self) -> Mapping[str, Recipe]:
        """Give the built-in subjects, or the one that the settings describe."""
        if not self.shapes_subject:
            return SUBJECTS
        recipe = Recipe(
            template=find_template(self.text["template"] or "normal"),
            rhythm=self._rhythm(),
            artefacts=tuple(self._list("artefacts")),
        )
        if self.text["leads"]:
            recipe = replace(recipe, leads=tuple(map(standard_name, self._list("leads"))))
        recipe = replace(
            recipe,
            bpm=self._number("bpm") if self.text["bpm"] else recipe.bpm,
            duration_s=self._number("duration_s") if self.text["duration_s"] else recipe.duration_s,
            fs=self._number("fs") if self.text["fs"] else recipe.fs,
        )
        # Making the labels shows up a wrong rhythm or rate before any algorithm is called.
        make_record(recipe, 0, "custom", with_signal=False)
        return {"custom": recipe}

    def _rhythm(self) -> str | Rhythm:
        if not self.text["intervals"]:
            return self.text["rhythm"] or "sinus"
        for name in ("rhythm", "bpm", "duration_s"):
            if self.text[name]:
                raise InputError(f"noise.intervals takes the place of noise.{name}. Set only one.")
        return read_intervals(Path(self.text["intervals"]).expanduser())

    def _list(self, name: str) -> list[str]:
        return [part.strip() for part in self.text[name].split(",") if part.strip()]

    def _number(
        self, name: str, low: float = -math.inf, high: float = math.inf, text: str | None = None
    ) -> float:
        text = self.text[name] if text is None else text
        try:
            value = float(text)
        except ValueError:
            raise InputError(f"noise.{name}: '{text}' is not a number.") from None
        if not low <= value <= high:
            raise InputError(f"noise.{name}: {text} is outside {low:g} to {high:g}.")
        return value


def read_intervals(path: Path) -> Rhythm:
    """Read a table of RR and QT intervals."""
    table = read_table(path, ("rr_s", "qt_s"))
    rr_s, qt_s = table.numbers("rr_s"), table.numbers("qt_s") if table.find("qt_s") else None
    try:
        return supplied_rhythm(rr_s, qt_s)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
