"""Heart rates in tables and in annotations' notes are read and refused as those in JSON are."""

import pytest

from ecg_conformance.harness.adapters.output_files import read_output
from ecg_conformance.harness.engine.scoring import score_suite
from ecg_conformance.harness.errors import InputError, InvalidOutputError
from ecg_conformance.harness.files.wfdb_format.annotations import encode_annotations
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.outputs import Frame
from ecg_conformance.suites.detection.heart_rate import HeartRateSuite
from ecg_conformance.suites.detection.output import DETECT
from ecg_conformance.suites.detection.rates import read_rates
from tests.suites.detection.labels import FS, dataset_of

FORMS = {
    "semicolons.csv": lambda text: f"sample;symbol;note\n100;=;{text}\n".encode(),
    "quoted.csv": lambda text: f'sample,symbol,note\n100,=,"{text}"\n'.encode(),
    "notes.tst": lambda text: encode_annotations(Annotations.build([100], "=", note=text), FS),
    "column.csv": lambda text: f"sample;hr\n100;{text}\n".encode(),
}


def read(tmp_path, form, text):
    (tmp_path / form).write_bytes(FORMS[form](text))
    output = read_output(tmp_path / form, DETECT, Frame(FS, 3000, ("II",)))
    return read_rates(output.annotations).bpm.tolist()


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("text", ["75,9", "75.9", "7,59E1"])
def test_either_decimal_mark_is_read(tmp_path, form, text):
    assert read(tmp_path, form, text) == [75.9]


@pytest.mark.parametrize(("text", "bpm"), [("75,9 bpm", 75.9), ("75, regular", 75), ("0", 0)])
def test_words_may_follow_the_rate(tmp_path, text, bpm):
    assert read(tmp_path, "notes.tst", text) == [bpm]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("text", ["-1", "-75", "1e999", "−75", "-0,5", "1e13", "Inf"])
def test_an_impossible_rate_is_refused(tmp_path, form, text):
    with pytest.raises((InvalidOutputError, InputError), match=r"outside 0 to|is not a number"):
        read(tmp_path, form, text)


def test_the_labels_rates_are_read_alike_and_an_impossible_one_is_named():
    labels = Annotations.build([0, 1000, 2000], "=", note=["75,9", "-1", "75,9"])
    result = score_suite(
        HeartRateSuite(), dataset_of(labels), lambda signal, fs: {"heart_rate_bpm": 75.9}
    )
    assert result.metrics["hr_error"] == pytest.approx(0)
    assert any("infinite rates in the annotations of r0" in note for note in result.notes)
