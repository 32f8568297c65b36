"""How a user's profile eases the profiles that it includes, or whose name it takes."""

import math
from collections.abc import Iterator
from pathlib import Path

from ecg_conformance.harness.library import Library
from ecg_conformance.harness.model.results import Metric
from ecg_conformance.harness.verdicts.profile import (
    Profile,
    Requirement,
    list_includes,
    read_profile,
)
from ecg_conformance.harness.verdicts.requirements import state_requirement
from ecg_conformance.harness.verdicts.settings import is_same_value


def find_eased(profile: Profile, path: Path, library: Library) -> list[str]:
    """Describe each limit that is lowered, narrowed, waived or removed, however deeply included."""
    files = list(_included_files(path, library))
    if profile.name in library.profiles:
        files.append(library.profiles[profile.name])
    names: dict[str, dict[str, None]] = {}
    for file in dict.fromkeys(files):
        base = read_profile(file, library.profiles)
        for name, change in (
            *_limits(base, profile, library),
            *_conditions(base, profile),
            *_tolerances(base, profile, library),
        ):
            names.setdefault(change, {})[name] = None
    return [f"{', '.join(alike)}: {change}." for change, alike in names.items()]


def _included_files(path: Path, library: Library) -> Iterator[Path]:
    for file in list_includes(path, library.profiles):
        yield file
        if file not in library.profiles.values():
            yield from _included_files(file, library)


def _limits(base: Profile, profile: Profile, library: Library) -> Iterator[tuple[str, str]]:
    """Give the id of each eased requirement, with what changed."""
    final = {each.id: each for each in profile.requirement}
    for was in base.requirement:
        if (now := final.get(was.id)) is None:
            yield was.id, f"removed from the shipped '{profile.name}' (suite {was.suite})"
            continue
        if _is_looser(was, now):
            where = "" if now.suite == was.suite else f", in the suite {now.suite}"
            yield was.id, f"'{_state(was, library)}' is now '{_state(now, library)}'{where}"
        yield from ((was.id, change) for change in _narrowings(was, now))
    ids = {each.id for each in base.requirement}
    for waiver in profile.waiver:
        if waiver.requirement in ids and waiver not in base.waiver:
            yield waiver.requirement, f"waived on {', '.join(waiver.datasets) or 'every dataset'}"


def _is_looser(was: Requirement, now: Requirement) -> bool:
    """Say whether some result could meet `now` and not `was`."""
    (low, high), (new_low, new_high) = _bounds(was), _bounds(now)
    is_stricter = now.statistic == "worst" and (not now.by or was.statistic == "gross")
    return (
        (was.suite, was.metric) != (now.suite, now.metric)
        or new_low < low
        or new_high > high
        or ((was.statistic, was.by) != (now.statistic, now.by) and not is_stricter)
        or (was.on, now.on) == ("interval", "value")
        or (now.share or 100) < (was.share or 0)
    )


def _bounds(requirement: Requirement) -> tuple[float, float]:
    size = math.inf if requirement.max_abs is None else requirement.max_abs
    low, high = requirement.min, requirement.max
    return -size if low is None else low, size if high is None else high


def _narrowings(was: Requirement, now: Requirement) -> Iterator[str]:
    if now.datasets and not (was.datasets and set(was.datasets) <= set(now.datasets)):
        before = ", ".join(was.datasets) or "every dataset"
        yield f"now applies to {', '.join(now.datasets)}, in place of {before}"
    if now.if_run and not was.if_run:
        yield "now applies only if the suite and dataset are run"
    elif was.datasets and not now.datasets and not was.if_run:
        yield f"no longer needs a run on {', '.join(was.datasets)}"
    if now.if_claimed and not was.if_claimed:
        yield "now applies only if the algorithm claims the task"
    if now.if_defined and now.if_defined != was.if_defined:
        yield f"now applies only where {now.if_defined} is defined"


def _conditions(base: Profile, profile: Profile) -> Iterator[tuple[str, str]]:
    """Give what else is asked less of: required runs, claims and settings."""
    for each in base.require:
        kept = [own for own in profile.require if each.alternative or not own.alternative]
        required = {(own.suite, name) for own in kept for name in own.datasets}
        lost = (name for name in each.datasets if (each.suite, name) not in required)
        yield from ((f"{each.suite} on {name}", "no longer required") for name in lost)
    if (base.decision_rule, profile.decision_rule) == ("guard-band", "simple"):
        yield "decision_rule", "the guard band is now simple acceptance"
    yield from ((name, "no longer a claim") for name in base.claims if name not in profile.claims)
    for suite, settings in base.settings.items():
        for name, value in settings.items():
            now = profile.settings.get(suite, {}).get(name, "the suite's default")
            if not is_same_value(str(value), str(now)):
                yield f"{suite}.{name}", f"the setting '{value}' is now '{now}'"


def _tolerances(base: Profile, profile: Profile, library: Library) -> Iterator[tuple[str, str]]:
    """Give the gate's tolerances that are wider. A share cannot be compared with an amount."""
    if profile.gate.clear_loss and not base.gate.clear_loss:
        yield "gate.clear_loss", "a loss in a total must now be statistically clear"
    for suite, names in profile.gate.metrics.items():
        if not set(base.gate.metrics.get(suite, ["*"])) <= set(names):
            yield f"gate.metrics.{suite}", f"the gate watches only {', '.join(names)}"
    others = {"tolerance", "metrics", "clear_loss"}
    for name, allowed in base.gate.model_dump(exclude=others).items():
        if (raised := getattr(profile.gate, name)) > allowed:
            yield f"gate.{name}", f"the tolerance {allowed:g} is now {raised:g}"
    earlier = {(each.suite, each.metric): each for each in base.gate.tolerance}
    for key, now in {(each.suite, each.metric): each for each in profile.gate.tolerance}.items():
        after = f"{now.total:g} in total and {now.record:g} per record"
        if was := earlier.get(key):
            total, record = was.total, was.record
        elif all(each.suite != now.suite for each in base.requirement):
            continue
        elif library.find_suite(now.suite).info.metrics[now.metric].unit == "%":
            total, record = base.gate.total_points, base.gate.record_points
        else:
            yield ".".join(key), f"the gate allows {after}, in place of a share of the baseline"
            continue
        if now.total > total or now.record > record:
            yield ".".join(key), f"the gate allows {after}, in place of {total:g} and {record:g}"


def _state(requirement: Requirement, library: Library) -> str:
    """Word a requirement. One that was replaced may name a metric that does not exist."""
    suite = library.suites.get(requirement.suite)
    metric = suite.info.metrics.get(requirement.metric) if suite else None
    return state_requirement(requirement, metric or Metric(title=requirement.metric))
