"""The `input.` settings feed an algorithm as a device would, and the results say so."""

import json
from pathlib import Path

import numpy as np
import pytest

from ecg_conformance.harness.adapters.fed import map_back
from ecg_conformance.harness.dsp.front_end import FrontEnd, standard_text
from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.outputs import Frame, Output
from ecg_conformance.harness.suite import Capability
from ecg_conformance.suites.late_potentials.output import ANALYSE_LATE_POTENTIALS
from ecg_conformance.suites.library import LIBRARY
from tests.project import HOLTER, holter_result, read_results, write

ONE = (*HOLTER, "--records", "a", "--jobs", "1")
DEVICE = ("--set", "input.fs_hz=500", "--set", "input.range_mv=4", "--set", "input.bits=8")
ADAPTERS = {
    "whole.py:detect": """
        import numpy as np
        def detect(signal, fs):
            assert fs == 500 and len(signal) == 50_000 and not np.any(signal * 32 % 1)
            return signal.reshape(-1, 500).argmax(axis=1) + np.arange(100) * 500
        """,
    "live.py:Live": """
        class Live:
            def start(self, fs):
                assert fs == 500
                self.given = 0
            def push(self, samples):
                self.given += len(samples)
                return [self.given - 50] if self.given % 500 == 300 else []
        """,
    "program.toml": """
        format = 1
        [detect]
        command = ["{python}", "-c", '''
import sys
lines = open(sys.argv[1]).read().split()
assert sys.argv[2] == "500" and all(float(x) * 32 % 1 == 0 for x in lines)
for at in range(0, len(lines), 500):
    print(max(range(at, at + 500), key=lambda n: float(lines[n])))
''', "{input}", "{fs}"]
        input = "csv"
        header = false
        output = "csv"
        """,
}


def amplitude(front_end, hz, fs=1000):
    times = np.arange(200 * fs) / fs
    fed = front_end.apply(np.sin(2 * np.pi * hz * times)[:, None], fs)[len(times) // 4 : -fs]
    return np.sqrt(2 * np.mean(fed**2))


def test_the_band_is_3_db_down_at_its_edges():
    band = FrontEnd(band_hz=(0.5, 40))
    gains = [amplitude(band, hz) for hz in (0.05, 0.5, 5, 40, 200)]
    assert gains == pytest.approx([0.1, 0.707, 0.995, 0.707, 0], abs=0.01)


def test_a_converter_has_its_number_of_levels_and_keeps_gaps():
    ramp = np.append(np.linspace(-9, 9, 1000), np.nan)[:, None]
    fed = FrontEnd(bits=3, range_mv=(-2, 6)).apply(ramp, 250)
    assert np.unique(fed[:-1]).tolist() == [-2, -1, 0, 1, 2, 3, 4, 5]
    assert np.isnan(FrontEnd(500, (1, 40), 8, (-1, 1)).apply(ramp, 250)).sum() in (2, 3)
    assert np.nanmax(FrontEnd(range_mv=(-2, 6)).apply(ramp, 250)) == 6


@pytest.mark.parametrize("text", ["0.5,40", ".5-40.0", "[0.5, 40]", "(0.5, 4e1)"])
def test_a_band_may_be_written_in_several_ways(text):
    assert standard_text("band_hz", text) == "0.5,40"


@pytest.mark.parametrize("name", ADAPTERS)
def test_any_algorithm_is_fed_and_its_positions_are_mapped_back(cli, name):
    write(name.partition(":")[0], ADAPTERS[name])
    done = cli("run", name, *ONE, *DEVICE)
    metrics = holter_result()["metrics"]
    assert (metrics["qrs_tp"], metrics["qrs_fn"], metrics["qrs_fp"]) == (100, 0, 0), done.text
    stored = json.loads(Path("ecg-results/outputs/beats/holter/a.json").read_text())
    assert stored["annotations"]["sample"] == list(range(125, 25_000, 250))
    if "live" in name:
        assert metrics["latency_p95_ms"] == pytest.approx(100, abs=1)
    words = "resampled to 500 Hz, clipped to -4 to 4 mV, rounded to 8 bits (31.2 µV a step)"
    assert words in read_results()["scope"]
    assert words in Path("ecg-results/report.html").read_text(encoding="utf-8")


def test_verify_and_the_gate_know_the_front_end(cli):
    cli("run", "haar", *ONE, "--set", "input.fs_hz=200", "--out", "before")
    assert cli("verify", "before").status == 0
    gated = ("run", "haar", *ONE, "--baseline", "before", "--gate-only")
    assert cli(*gated, "--set", "input.fs_hz=200.0").status == 0
    refused = cli(*gated)
    assert refused.status == 2
    assert "resampled to 200 Hz in the first and as recorded in the second" in refused.text
    cli("run", "haar", *ONE, "--name", "plain", "--out", "plain")
    assert cli("compare", "before", "plain").status == 2
    neutral = cli("compare", "before", "plain", "--neutral")
    assert (neutral.status, "resampled to 200 Hz" in neutral.text) == (0, True), neutral.text


def test_a_profile_can_state_the_front_end(cli):
    text = 'format = 1\ninclude = ["default"]\n[settings.input]\nfs_hz = 200\nband_hz = [1, 40]'
    run = ("run", "haar", *ONE, "--profile", write("device.toml", text))
    cli(*run)
    assert "filtered to 1 to 40 Hz, resampled to 200 Hz" in read_results()["scope"]
    assert cli("verify", "ecg-results").status == 0
    assert "where the profile has '200'" in cli(*run, "--set", "input.fs_hz=250").text
    blind = cli("blind", "--suite", "beats", "--out", "sent", "--key", "key", *run[-2:])
    assert (blind.status, "Use `run`" in blind.text) == (2, True)


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("run haar --set input.fs=250", "band_hz, bits, fs_hz, range_mv"),
        ("run haar --set input.fs_hz=nan", "cannot be 'nan'"),
        ("run haar --set input.band_hz=40,0.5", "such as 0.5,40"),
        ("run haar --set input.bits=12", "needs input.range_mv"),
        ("run haar --set input.fs_hz=128 --set input.band_hz=1,100", "nothing above 64 Hz"),
        ("score --test holter --dataset holter --set input.fs_hz=128", "Use `run`"),
        ("blind --suite beats --out sent --key key.json --set input.fs_hz=128", "Use `run`"),
        ("synth --set input.fs_hz=128", "Use `run`"),
    ],
)
def test_a_front_end_that_cannot_be_applied_is_refused(cli, command, message):
    done = cli(*command.split())
    assert (done.status, message in done.text) == (2, True), done.text


def test_rounding_moves_no_position_across_an_end_of_the_record():
    output = Output(Annotations.build([-1, 0, 500, 999, 1000]))
    moved = map_back(output, Capability("any", Output), Frame(1000, 1000, ()), Frame(100, 100, ()))
    assert moved.annotations.sample.tolist() == [-1, 0, 50, 99, 100]


def test_a_trace_comes_back_at_the_records_rate():
    bump = np.exp(-(((np.arange(200) - 60) / 10) ** 2))
    frames = Frame(500, 5000, ()), Frame(1000, 10_000, ())
    output = Output(values={"filtered_uv": bump.tolist()})
    trace = map_back(output, ANALYSE_LATE_POTENTIALS, *frames).values["filtered_uv"]
    assert (len(trace), np.argmax(trace), min(trace)) == (400, 120, 0)


def test_positions_that_cannot_be_mapped_are_refused():
    assert all(each.move_values for each in LIBRARY.capabilities.values() if each.positions)
    capability = Capability("find", Output, positions=frozenset({"at"}))
    with pytest.raises(InputError, match="move_values"):
        map_back(Output(values={"at": [5]}), capability, Frame(100, 9, ()), Frame(200, 18, ()))
