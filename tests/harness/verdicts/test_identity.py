"""A run is the same run on another processor, and with its files in another layout."""

import os
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from ecg_conformance.harness.model.records import Record
from ecg_conformance.harness.model.results import DatasetResult
from ecg_conformance.harness.verdicts.identity import data_differences, fingerprint
from tests.project import COMMAND, read_results, spawn

RECORD = Record(250.0, 5000, ("I", "II"), np.random.default_rng(0).normal(size=(5000, 2)))
OLD_PROCESSOR = {**os.environ, "NPY_DISABLE_CPU_FEATURES": "X86_V3 X86_V4 AVX512_ICL"}


def differences(change):
    first, second = (
        DatasetResult(title="", metrics={}, cases={}, fingerprints={"r": fingerprint(record)})
        for record in (RECORD, replace(RECORD, signal_mv=change(RECORD.signal_mv.copy())))
    )
    return list(data_differences(first, second, True))


def with_sample(change_mv):
    def change(signal_mv):
        signal_mv[1234, 1] += change_mv
        return signal_mv

    return change


@pytest.mark.parametrize("change", [lambda x: x + 1e-8, with_sample(0.001)])
def test_rounding_leaves_a_record_the_same(change):
    assert differences(change) == []


@pytest.mark.parametrize(
    "change",
    [
        lambda x: x * 1.001,
        lambda x: np.roll(x, 1, axis=0),
        lambda x: x[:, ::-1],
        with_sample(0.02),
        with_sample(np.nan),
    ],
)
def test_any_real_change_makes_another_record(change):
    assert differences(change) == ["the generated records differ: r"]


FEW = "normal,vf,narrow-em-10dB,sinus-gain,sinus-rate,c1,nVLPj1,st01-normal,healthy01"


def test_every_suite_gates_and_verifies_on_another_processor(cli):
    run = ("run", "reference", "--records", FEW)
    cli(*run, "--out", "here")
    assert len(read_results("here")["suites"]) >= 9
    spawn(*COMMAND, *run, "--baseline", "here", "--out", "there", env=OLD_PROCESSOR)
    assert read_results("there")["gate"]["passed"]
    done = cli("verify", "there")
    assert done.status == 0, done.text


def test_the_same_files_in_another_layout_gate_and_verify(cli, physionet):
    for database, names, folder in (
        ("mitdb", "11[89]", "mit-bih-arrhythmia-database-1.0.0"),
        ("nstdb", "em", "nstdb/1.0.0"),
    ):
        Path("data", folder).mkdir(parents=True)
        for file in (physionet / database).glob(f"{names}.*"):
            shutil.copyfile(file, Path("data", folder, file.name))
    run = ("run", "haar", "--suite", "noise", "--dataset", "nstdb", "--records", "118e06")
    cli(*run, "--data", physionet, "--out", "old")
    cli(*run, "--data", "data", "--baseline", "old")
    assert read_results()["gate"]["passed"]
    assert cli("verify", "old", "--data", "data").status == 0
