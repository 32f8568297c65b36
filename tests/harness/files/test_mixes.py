"""One record and its labels in random mixes of layouts: read exactly or refused, never misread."""

import random
import re

import numpy as np
import pytest

from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.files.wfdb_format.annotations import encode_annotations
from ecg_conformance.harness.model.annotations import Annotations
from tests.harness.files import known
from tests.harness.files.forms import SAVED
from tests.harness.files.known import BEATS, FS, MV, ROWS, SYMBOLS, TIMES_S, UV, WORDS, table

N_MIXES = 200
CLOCKS = {
    "time_s": TIMES_S,
    "Time (ms)": 4 * ROWS,
    "Zeit": TIMES_S,
    "timestamp": [f"2020-02-02T10:00:{time_s:06.3f}" for time_s in TIMES_S],
    "Unnamed: 0": ROWS,
    "sample": ROWS,
    "nSeq": ROWS % 16,
}
LEADS = [("II", "V5"), ("MLII", "V"), ("ECG1", "ECG2"), ("ch1", "ch2")]
ARRAYS = [(".mat", known.mat), (".mat", known.mat73), (".npz", known.npz)]
# All that may be said of a mix, each of which has two readings or lacks a fact.
CAUSES = re.compile(
    "a decimal comma or a separator|no row names all its columns|sampling rate is unknown"
    "|may have decimals or a thousands separator|may count from 1|unit of .* is not stated"
    "|has thousands separators"
)


class Mix:
    """The files of a folder, and the facts that go in its `layout.toml` or `labels.csv`."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.files, self.signals, self.labels = {}, {}, {}
        self.n_leads = self.pick(1, 2)
        self.symbols = SYMBOLS
        self.leads = self.pick(*LEADS)[: self.n_leads]
        self.unit = self.pick("mV", "uV", "counts")
        self.values = {"mV": MV, "uV": UV, "counts": UV + 2048}[self.unit][:, : self.n_leads]
        self.pick(self.text_signal, self.text_signal, self.array_signal, self.edf_signal)()
        if not self.files.pop("has labels", None):
            self.pick(self.text_labels, self.text_labels, self.array_labels, self.wfdb_labels)()
        self.state_facts()

    def pick(self, *choices):
        return self.random.choice(choices)

    def chance(self, share):
        return self.random.random() < share

    def save_table(self, stem, columns, has_names, above=""):
        sep, decimal = self.pick(",.", ";,", ";.", "\t.", "\t,", "|.", " .")
        if has_names:
            header = True
        else:
            header, columns = self.chance(0.5), dict(enumerate(columns.values()))
        text = table(columns, sep=sep, decimal=decimal, header=header, index=self.chance(0.25))
        self.files[stem + self.pick(".csv", ".tsv", ".txt")] = self.pick(*SAVED.values())(
            above + text
        )
        # Only the user can tell this header from a sample.
        return text.startswith("0\n")

    def state_scale(self):
        counts = {"gain": 1000, "baseline": 2048}
        self.signals |= counts if self.unit == "counts" else {"unit": self.unit}

    def text_signal(self):
        has_names, above = self.chance(0.7), ""
        form = self.pick("{}", "{} ({})", "{}_{}") if has_names and self.unit != "counts" else "{}"
        columns = {
            form.format(name, self.unit): self.values[:, i] for i, name in enumerate(self.leads)
        }
        if form == "{}":
            self.state_scale()
        if self.chance(0.7):
            clock = self.pick(*CLOCKS)
            columns = self.pick({clock: CLOCKS[clock]} | columns, columns | {clock: CLOCKS[clock]})
        if has_names and self.chance(0.3):
            columns |= self.pick({"Resp": np.round(np.sin(TIMES_S), 4)}, {"subject": 12})
        if self.chance(0.3):
            above = "# fs = 250\n"
        elif self.chance(0.9):
            self.signals["fs_hz"] = FS
        if self.save_table("r", columns, has_names, above):
            self.signals["header"] = True

    def array_signal(self):
        values = self.pick(self.values, self.values.T)
        self.state_scale()
        self.signals["fs_hz"] = FS
        if self.chance(0.3):
            self.files["r.npy"] = known.npy(values)
            return
        suffix, write = self.pick(*ARRAYS)
        arrays = {self.pick("ecg", "val", "data", "signal"): values}
        arrays |= {"t": TIMES_S} if self.chance(0.3) else {}
        if self.chance(0.5):
            arrays["fs"] = self.signals.pop("fs_hz")
        if self.chance(0.3):
            arrays |= self.label_arrays()
            self.files["has labels"] = True
        self.files["r" + suffix] = write(**arrays)

    def edf_signal(self):
        suffix, marks = self.pick("edf", "bdf"), []
        if self.chance(0.5):
            texts = self.pick(SYMBOLS, WORDS)
            marks = [(beat / FS, None, text) for beat, text in zip(BEATS, texts, strict=True)]
            self.files["has labels"] = True
        leads = self.pick({}, {"C4-A1": MV[::-1, 0]}) | dict(zip(self.leads, MV.T, strict=False))
        self.files[f"r.{suffix}"] = known.edf(leads, marks, is_bdf=suffix == "bdf")

    def text_labels(self):
        has_names, origin = self.chance(0.7), self.pick(0, 0, 1)
        name = self.pick("sample", "ECG_R_Peaks", "locs", "time_s", "Time (ms)")
        times = {"time_s": BEATS / FS, "Time (ms)": 4 * BEATS} if has_names else {}
        columns = {name: times.get(name, BEATS + origin)}
        self.labels["origin"] = origin
        if self.chance(0.7):
            columns[self.pick("symbol", "beat", "Class", "aami")] = self.pick(SYMBOLS, WORDS)
        else:
            self.symbols = "NNNNN"
        if has_names and self.chance(0.4):
            columns = self.pick({"index": range(5)}, {"amplitude": MV[BEATS, 1]}) | columns
        self.save_table("r.labels", columns, has_names)

    def label_arrays(self):
        origin = self.pick(0, 1)
        arrays = {self.pick("sample", "rpeaks", "ann"): BEATS + origin}
        arrays[self.pick("symbol", "anntype")] = self.pick(SYMBOLS, "".join(SYMBOLS))
        if origin or self.chance(0.8):
            self.pick(arrays, self.labels)["origin"] = origin
        return arrays

    def array_labels(self):
        suffix, write = self.pick(*ARRAYS)
        self.files["r.labels" + suffix] = write(**self.label_arrays())

    def wfdb_labels(self):
        binary = encode_annotations(Annotations.build(BEATS, SYMBOLS), FS)
        self.files |= self.pick({"r.atr": binary}, {"r.atr.txt": known.rdann()})

    def state_facts(self):
        if "header" not in self.signals and self.chance(0.5):
            facts = {"record": "r", **self.signals, **self.labels}
            self.files["labels.csv"] = table([facts], sep=self.pick(",", ";"))
            return
        self.files["layout.toml"] = "".join(
            f"[{part}]\n"
            + "".join(f"{k} = {v!r}\n".replace("True", "true") for k, v in facts.items())
            for part, facts in (("signals", self.signals), ("labels", self.labels))
        )


def try_mix(folder, seed):
    """Give the refusal of a mix, or None if it is read exactly."""
    mix = Mix(seed)
    try:
        record, _ = known.read_folder(folder, mix.files)
    except InputError as error:
        return str(error)
    known.assert_known(record, mix.n_leads, mix.symbols)
    return None


@pytest.mark.parametrize("first", range(0, N_MIXES, 50))
def test_a_mix_is_read_exactly_or_refused_with_its_cause(tmp_path, first):
    refusals = [try_mix(tmp_path / f"seed{seed}", seed) for seed in range(first, first + 50)]
    refusals = list(filter(None, refusals))
    assert [each for each in refusals if not (CAUSES.search(each) and str(tmp_path) in each)] == []
    assert len(refusals) <= 10
