"""The `monitor` suite: its waveforms, and monitors that must fail each requirement."""

from dataclasses import replace

import numpy as np
import pytest

from ecg_conformance.harness.engine.scoring import score_suite
from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.model.records import DatasetRequest
from ecg_conformance.reference_impl.monitor import Monitor
from ecg_conformance.reference_impl.papers import haar
from ecg_conformance.suites.detection.monitor import MonitorSuite
from tests.project import read_results
from tests.support import failed_requirements, outcomes

SUITE = MonitorSuite()
CASES = {case.name: case for case in SUITE.synthetic().cases}


def only(*names, dataset=None):
    dataset = dataset or SUITE.synthetic()
    return replace(dataset, cases=tuple(case for case in dataset.cases if case.name in names))


class Simple:
    """Counts steep rises, shows their rate over `window_s`, and alarms on it."""

    def __init__(self, window_s=6, slope=18, refractory_s=0.15, alarms=True):
        vars(self).update(window_s=window_s, slope=slope, blind_s=refractory_s, alarms=alarms)

    def start(self, fs):
        self.fs, self.seen, self.tail, self.beats_s = fs, 0, np.zeros(5), [-1]

    def push(self, samples):
        x, found = np.r_[self.tail, samples], []
        for at in self.seen + np.flatnonzero((x[5:] - x[:-5]) * self.fs / 5 > self.slope):
            if at / self.fs > self.beats_s[-1] + self.blind_s:
                self.beats_s.append(at / self.fs)
                found.append(at)
        self.tail, self.seen = x[-5:], self.seen + len(samples)
        recent = [at for at in self.beats_s[1:] if at > self.seen / self.fs - self.window_s]
        bpm = 60 * (len(recent) - 1) / (recent[-1] - recent[0]) if recent[1:] else 0
        names = {"asystole": not recent, "HR low": 0 < bpm < 45, "V-tach": bpm > 140}
        sounding = [name for name, is_due in names.items() if is_due and self.alarms]
        return {"samples": found, "heart_rate_bpm": bpm, "alarms": sounding}


def test_the_tall_t_waveform_has_the_stated_shape():
    record = CASES["tall-t-1200uv"].load(True)
    beats = record.annotations.sample
    assert set(np.diff(beats)) == {0.75 * record.fs}
    time_s = np.arange(-50, 300) / record.fs
    beat = np.mean([record.signal_mv[at - 50 : at + 300, 0] for at in beats[1:-1]], axis=0)
    qrs, t = (time_s[(np.abs(beat) > 0.005) & part] for part in (time_s < 0.1, time_s > 0.1))
    assert np.ptp(beat[time_s < 0.1]) == pytest.approx(1, abs=0.01)
    assert beat.max() == pytest.approx(1.2, abs=0.01)
    assert (np.ptp(qrs), np.ptp(t), t[-1] - qrs[0]) == pytest.approx((0.1, 0.18, 0.35), abs=0.005)


@pytest.mark.parametrize(("name", "size_mv", "bpm"), [("vt-4a_h", 0.5, 206), ("vt-4b_d", 4, 195)])
def test_a_tachycardia_has_the_stated_size_and_rate(name, size_mv, bpm):
    wave = CASES[name].load(True).signal_mv[-15_000:, 0]
    assert np.ptp(wave) == pytest.approx(size_mv, abs=0.03)
    assert 2 * np.abs(np.fft.rfft(wave - wave.mean())).argmax() == pytest.approx(bpm, abs=1)


TIMED = ("step-up", "step-down", "tachycardia", "bradycardia", "asystole")


def test_a_sound_monitor_passes_at_the_times_that_its_design_gives():
    result = score_suite(SUITE, only(*TIMED), Simple())
    assert result.metrics["asystole_alarm_s"] == pytest.approx(6, abs=0.06)
    # Once the last beat but one at 80 bpm has left the window, every interval is at 40.
    assert result.metrics["step_down_s"] == pytest.approx(6 - 0.75, abs=0.06)
    found = outcomes(SUITE, result)
    assert {found[f"monitor-{name}"] for name in ("step-up", "false-alarms")} == {"pass"}
    assert {found[f"monitor-{name}-alarm"] for name in TIMED[2:]} == {"pass"}


@pytest.mark.parametrize(
    ("monitor", "records", "requirements"),
    [
        (Simple(slope=10), ["tall-t-400uv", "tall-t-1200uv"], ["tall-t", "false-alarms"]),
        (Simple(window_s=30), TIMED[:2], ["step-up", "step-down"]),
        (Simple(alarms=False), TIMED[2:], [f"{name}-alarm" for name in TIMED[2:]]),
        (Simple(), ["qrs-500uv-120ms"], ["qrs-range", "false-alarms"]),
        (Simple(), ["small-1000uv-10ms"], ["small-signals"]),
        (Simple(refractory_s=0.22), ["rate-200", "rate-300"], ["over-range"]),
        (Simple(refractory_s=0.32), ["rate-200"], ["rate-range"]),
    ],
)
def test_a_wrong_monitor_fails_the_requirements_for_it(monitor, records, requirements):
    failed = failed_requirements(SUITE, monitor, only(*records), "monitor")
    assert failed == {f"monitor-{name}" for name in requirements}


def test_a_whole_record_detector_takes_the_tests_that_need_no_timing(cli):
    records = ("--records", "rate-60,irregular-3c,step-up,asystole", "--dataset", "synthetic")
    done = cli("run", "haar", "--profile", "monitor", *records, "--jobs", 1)
    found = {each["id"]: each["outcome"] for each in read_results()["requirements"]}
    assert (found["monitor-rate-range"], found["monitor-step-up"]) == ("pass", "incomplete")
    assert "false alarms, as the algorithm is not a stream" in " ".join(done.text.split())
    rows = read_results()["suites"]["monitor"]["synthetic"]["evidence"][0]["rows"]
    assert [row[2] for row in rows] == ["right on all 1", "120 bpm", *["not tested"] * 3]
    assert "a stand-in" in rows[1][1]
    assert cli("verify", "ecg-results").status == 0


def test_recordings_replace_their_stand_ins(physionet):
    dataset = SUITE.open(DatasetRequest("aami-ec13", physionet))
    recorded = {
        case.name: case.tags for case in dataset.cases if case.tags.get("stand_in") is False
    }
    assert {"irregular-3a", "irregular-3b", "vt-4b_h", "vt-4b_d"} <= recorded.keys()
    # The tachycardia takes the place of the 42nd beat at 80 bpm.
    assert [recorded[f"vt-4b_{size}"]["onset_s"] for size in "hd"] == pytest.approx(
        [30.75] * 2, abs=0.02
    )
    result = score_suite(SUITE, only("irregular-3d", dataset=dataset), haar.detect)
    assert result.metrics["irregular_3d_bpm"] == 90


def test_other_folders_are_refused_and_absent_recordings_are_named(cli, tmp_path):
    with pytest.raises(InputError, match="needs its own waveforms"):
        SUITE.open(DatasetRequest("holter"))
    with pytest.raises(InputError, match="data fetch aami-ec13"):
        SUITE.open(DatasetRequest("aami-ec13", tmp_path))


@pytest.mark.parametrize("name", ["ordinary-pvc", "vt-4a_h"])
def test_the_built_in_monitor_finds_haars_beats_as_they_come(name):
    lead_mv, monitor = CASES[name].load(True).signal_mv[:, 0], Monitor()
    monitor.start(500)
    replies = [monitor.push(lead_mv[at : at + 20]) for at in range(0, len(lead_mv), 20)]
    found = np.concatenate([reply["samples"] for reply in [*replies, monitor.finish()]])
    assert np.array_equal(found, haar.detect(lead_mv, 500))
    late = [20 * (i + 1) - at for i, reply in enumerate(replies) for at in reply["samples"]]
    assert max(late[10:]) < 0.3 * 500


@pytest.mark.parametrize(("suite", "record"), [("monitor", "rate-60"), ("heart-rate", "pattern-2")])
def test_a_test_waveform_stands_for_whichever_lead_is_asked_for(cli, suite, record):
    chosen = ("--suite", suite, "--dataset", "synthetic", "--records", record)
    done = cli("run", "haar", *chosen, "--lead", "V1")
    assert done.status != 2, done.text
    assert read_results()["suites"][suite]["synthetic"]["cases"][record]["status"] == "ok"


class Scripted:
    """Shows one rate, and sounds an alarm from `start_s` to `stop_s`."""

    def __init__(self, bpm, alarm="", start_s=0, stop_s=0):
        vars(self).update(bpm=bpm, alarm=alarm, start_s=start_s, stop_s=stop_s)

    def start(self, fs):
        self.fs, self.seen = fs, 0

    def push(self, samples):
        self.seen += len(samples)
        sounds = self.start_s <= self.seen / self.fs < self.stop_s
        return {"heart_rate_bpm": self.bpm, "alarms": [self.alarm] * sounds}


def test_a_counted_t_wave_is_not_credited_as_rejected():
    result = score_suite(SUITE, only("tall-t-1400uv", "tall-t-2000uv"), Scripted(160))
    name = "tall_t_rejected_mv"
    assert [case.metrics[name] for case in result.cases.values()] == [0, 0]
    assert (result.metrics[name], result.average[name], result.worst[name].value) == (0, 0, 0)


def test_only_tested_t_waves_below_the_lowest_counted_are_credited():
    counts = {"t_400uv_counted": 0, "t_1600uv_counted": 1, "t_2000uv_counted": 0}
    assert SUITE.measure(counts)["tall_t_rejected_mv"] == 0.4


@pytest.mark.parametrize(
    ("record", "monitor", "shown"),
    [
        ("tall-t-2000uv", Scripted(160, "tachycardia", 12, 40), "excused: tachycardia at 12.0 s"),
        ("rate-120", Scripted(120, "asystole", 4, 6), "excused: asystole at 4.0 s"),
        ("qrs-500uv-40ms", Scripted(0, "asystole", 12, 40), "excused: asystole at 12.0 s"),
        ("tall-t-1200uv", Scripted(160, "tachycardia", 12, 40), "tachycardia at 12.0 s"),
        ("rate-160", Scripted(160, "tachycardia", 12, 40), "none"),
    ],
)
def test_an_excused_alarm_is_shown_but_not_counted(record, monitor, shown):
    result = score_suite(SUITE, only(record), monitor)
    disclosure, each = result.evidence[:2]
    assert each.rows[0][-1] == shown
    assert ("1 excused" in disclosure.rows[-1][-1]) == shown.startswith("excused")
    assert result.metrics["false_alarms"] == shown.startswith("tachycardia")
