"""The `rhythm` suite: runs, AF and VF by the rules of ANSI/AAMI EC57."""

from dataclasses import replace

from harness.dsp.spans import to_samples
from harness.model.annotations import Annotations
from harness.model.outputs import Output
from harness.model.records import Case, Dataset, Record
from harness.suite import Score, Suite
from suites.common.episodes import compare_episodes
from suites.common.spans import starts_shutdown
from suites.detection.output import DETECT
from suites.detection.rhythm import former
from suites.detection.rhythm.evidence import episode_timeline, run_strips, summarise_rhythm
from suites.detection.rhythm.metrics import EPISODE_KINDS, INFO, RUN_KINDS, measure_rhythm
from suites.detection.rhythm.runs import match_runs, tally_runs
from suites.detection.shutdown_marks import detections, former_detections


class RhythmSuite(Suite):
    """Scores the runs that a detector's labels make, and its episodes of AF and VF."""

    name = "rhythm"
    order = 2
    info = INFO
    capability = DETECT
    databases = ("mitdb", "edb", "svdb", "cudb")
    corrections = (former.SHUTDOWN_RUNS,)
    # A reported episode of VF or AF is a long run, which only such labels can confirm.
    rests_on = {
        f"{run}_long_run_{figure}": episode
        for run, episode in (("ve", "vf"), ("sve", "af"))
        for figure in ("tp_test", "fp", "ppv")
    }
    exhibits_per_group = 2
    measure = staticmethod(measure_rhythm)
    evidence = staticmethod(summarise_rhythm)

    def synthetic(self) -> Dataset:
        from suites.detection.rhythm.dataset import rhythm_set

        return rhythm_set(self.seed)

    def score(self, case: Case, record: Record, output: Output) -> Score:
        test = detections(output)
        score = _score(case, record, output, record.annotations, test)
        if any(starts_shutdown(each).any() for each in (record.annotations, test)):
            before = self.score_as_released(former.RELEASE, case, record, output)
            if before.tally != score.tally:
                return replace(score, corrected=(former.SHUTDOWN_RUNS.name,))
        return score

    def score_as_released(self, release: str, case: Case, record: Record, output: Output) -> Score:
        if release != former.RELEASE:
            return self.score(case, record, output)
        files = map(former.close_lone_marks, (record.annotations, former_detections(output)))
        return _score(case, record, output, *files)


def _score(
    case: Case, record: Record, output: Output, reference: Annotations, test: Annotations
) -> Score:
    period = (record.fs, to_samples(case.learning_s, record.fs), record.n_samples)
    tally: dict[str, float] = {}
    exhibits = []
    for kind in RUN_KINDS:
        wanted, given = match_runs(reference, test, kind, *period)
        tally |= tally_runs(wanted, given, kind)
        exhibits += run_strips(case, record, output, kind, wanted, given)
    for kind in EPISODE_KINDS:
        tally |= compare_episodes(reference, test, kind, *period)
        exhibits += episode_timeline(case, record, output, kind, tally)
    return Score(tally, exhibits=exhibits)
