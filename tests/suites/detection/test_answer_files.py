"""Strips' answers and probabilities in text files."""

import pytest

from ecg_conformance.harness.adapters.output_files import read_output
from ecg_conformance.harness.model.outputs import Frame
from ecg_conformance.suites.detection.output import DETECT


@pytest.mark.parametrize(
    ("text", "answers"),
    [
        ("AF\n", ["af"]),
        ("\ufeffnormal\r\n~\r\n", ["not af", "unreadable"]),
        ("Answer\nnot AF\n", ["not af"]),
        ("af_probability,af_threshold\n0.7,0.5\n,0.5\n", ["af", "unreadable"]),
        ("af_probability;af_threshold\n0,3;0,5\n", ["not af"]),
        ("answer,af_probability,af_threshold\nother,0.3,0.5\n", ["not af"]),
        ("sample,label\n100,N\n400,A\n", None),
    ],
)
def test_a_text_file_may_hold_answers(tmp_path, text, answers):
    (path := tmp_path / "a.csv").write_bytes(text.encode())
    assert read_output(path, DETECT, Frame(100, 3000, ("II",))).values.get("answer") == answers
