"""Which metrics the gate watches."""

from fnmatch import fnmatchcase

from ecg_conformance.harness.corrections import Corrections
from ecg_conformance.harness.errors import InputError, suggest
from ecg_conformance.harness.library import Library
from ecg_conformance.harness.model.results import Metric, Results
from ecg_conformance.harness.verdicts.profile import Profile


def gated_metrics(
    results: Results, suite: str, profile: Profile, corrections: Corrections
) -> dict[str, Metric]:
    """Give the metrics that the profile chooses, or else all that have a better direction.

    Those of the headline and of the profile's requirements come first.
    """
    info = results.catalogue[suite]
    names = [
        *info.headline,
        *(each.metric for each in profile.requirement if each.suite == suite),
        *(each.metric for each in profile.gate.tolerance if each.suite == suite),
    ]
    # Stored results are gated on the metrics that their own release watched.
    release = results.provenance.harness_version
    unwatched = corrections.select(release, suite, "newly gated", info.metrics)
    names += [name for name in info.metrics if name not in unwatched]
    known = set(info.metrics) - set(corrections.select(release, suite, "new metrics", names))
    chosen = profile.gate.metrics.get(suite, ["*"])
    names = [name for name in names if any(fnmatchcase(name, each) for each in chosen)]
    metrics = {name: info.metrics[name] for name in names if name in known}
    return {name: metric for name, metric in metrics.items() if metric.better and metric.gate}


def check_gated_metrics(profile: Profile, library: Library) -> None:
    """Refuse a choice of metrics in which a name gates nothing."""
    for suite, patterns in profile.gate.metrics.items():
        metrics = library.find_suite(suite).info.metrics
        names = [name for name, metric in metrics.items() if metric.better and metric.gate]
        if not patterns:
            raise InputError(f"'{suite}' has no metric to gate. Name one, or remove the line.")
        for pattern in patterns:
            if not any(fnmatchcase(name, pattern) for name in names):
                raise InputError(
                    f"'{pattern}' is no metric of '{suite}' that can be gated. "
                    + suggest(pattern, names)
                )
