import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from ecg_conformance.harness.datasets.export import export_dataset
from ecg_conformance.harness.datasets.lookup import open_dataset
from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.records import Case, Dataset, DatasetRequest, Record
from tests.harness.files.forms import SAVED, save
from tests.project import snapshot

SAMPLE = (Path(__file__).parent / "manifest-1.json").read_text()
SIGNAL_MV = np.random.default_rng(0).normal(0, 0.5, (2000, 3))
SIGNAL_MV[50:60] = np.nan
LABELS = Annotations.build([10, 500], ["+", "V"], note=["(AFIB", ""])
PLAIN = Record(1000.0, 2000, ("X", "Y", "Z"), SIGNAL_MV)
RICH = replace(PLAIN, annotations=LABELS, truth={"qrsd_ms": 112.5, "marks": [1, None]})
CASES = (
    Case("z", lambda _: RICH, 0.5, False, "one", {"noise": "em"}),
    Case("a/b", lambda _: PLAIN),
)
DATASET = Dataset("synthetic", "Two cases", CASES, "7", notes=("A caveat.",))


def export(folder, cases=CASES, on_case=None):
    export_dataset(replace(DATASET, cases=cases), folder, 3, "beats", on_case)


def test_the_manifest_is_that_of_format_1(tmp_path):
    seen = []
    export(tmp_path, on_case=seen.append)
    assert json.loads((tmp_path / "manifest.json").read_text()) == json.loads(SAMPLE)
    assert seen == list(CASES)


@pytest.mark.parametrize("form", SAVED)
def test_an_export_reads_back_as_the_same_cases(tmp_path, form):
    export(tmp_path)
    save(tmp_path / "manifest.json", SAVED[form](SAMPLE))
    dataset = open_dataset(DatasetRequest(str(tmp_path)))
    first, second = dataset.cases
    assert replace(first, load=CASES[0].load, label_files=(), signal_files=()) == CASES[0]
    assert (second.name, dataset.version, dataset.notes) == ("a_b", "7", ("A caveat.",))
    record = first.load(True)
    assert (record.fs, record.leads, record.truth) == (RICH.fs, RICH.leads, RICH.truth)
    assert record.annotations.to_plain() == LABELS.to_plain()
    assert_allclose(record.signal_mv, SIGNAL_MV, atol=0.0001, rtol=0)


def test_a_later_format_is_refused_and_a_lost_record_is_missing(tmp_path):
    export(tmp_path)
    for path in tmp_path.glob("z.*"):
        path.unlink()
    assert open_dataset(DatasetRequest(str(tmp_path))).missing == ("z",)
    save(tmp_path / "manifest.json", SAMPLE.replace('"format": 1', '"format": 2'))
    with pytest.raises(InputError, match="format"):
        open_dataset(DatasetRequest(str(tmp_path)))


def test_an_export_replaces_only_an_earlier_one(tmp_path):
    export(tmp_path)
    save(tmp_path / "z.tst", "the vendor's")
    export(tmp_path, CASES[1:])
    names = {path.name for path in tmp_path.iterdir()}
    assert names == {".export.json", "manifest.json", "a_b.hea", "a_b.dat", "a_b.atr", "z.tst"}
    save(tmp_path / "z.atr", "somebody's")
    with pytest.raises(InputError, match=r"z\.atr"):
        export(tmp_path)
    save(tmp_path / "other/manifest.json", "{}")
    with pytest.raises(InputError, match="new or empty folder"):
        export(tmp_path / "other")


def test_an_interrupted_export_leaves_the_earlier_one_whole(tmp_path):
    def interrupt(_):
        raise KeyboardInterrupt

    export(tmp_path)
    before = snapshot(tmp_path)
    with pytest.raises(KeyboardInterrupt):
        export(tmp_path, (Case("z", lambda _: PLAIN), Case("y", interrupt)))
    assert snapshot(tmp_path) == before
