"""Building a suite with the settings that a profile and `--set` give it."""

from collections.abc import Mapping

from ecg_conformance.harness.dsp.front_end import INPUT, PREFIX, standard_text
from ecg_conformance.harness.errors import InputError, suggest
from ecg_conformance.harness.library import Library
from ecg_conformance.harness.suite import Suite
from ecg_conformance.harness.verdicts.profile import Profile


def check_setting(suite: type[Suite], name: str, origin: str) -> None:
    """Refuse a setting that the suite does not have."""
    if name not in suite.known_settings:
        raise InputError(
            f"{origin}: the suite '{suite.name}' has no setting '{name}'. "
            + suggest(name, suite.known_settings)
        )


def suites_named(name: str, library: Library) -> list[str]:
    """Give the suite of this name, or all those that call the method of this name."""
    return library.callers(name) or [name]


def gather_settings(
    given: Mapping[str, str], profile: Profile, library: Library
) -> dict[str, dict[str, str]]:
    """Give each suite's settings: the profile's, overridden by those given as `SUITE.NAME`.

    Every suite gets the settings of the device's front end, under their full names.
    """
    settings = {
        suite: {name: str(v).lower() if isinstance(v, bool) else str(v) for name, v in own.items()}
        for suite, own in profile.settings.items()
    }
    for key, value in given.items():
        suite, dot, name = key.partition(".")
        if not dot:
            raise InputError(f"--set {key}: the suite is missing. Write --set SUITE.{key}=VALUE.")
        for each in suites_named(suite, library):
            if each != INPUT:
                check_setting(library.find_suite(each), name, f"--set {key}")
            settings.setdefault(each, {})[name] = value
    for name, value in sorted(settings.pop(INPUT, {}).items()):
        for each in library.suites:
            settings.setdefault(each, {})[PREFIX + name] = standard_text(name, value)
    return settings


def is_same_value(first: str, second: str) -> bool:
    """Say whether two settings' texts mean the same, as `-6` and `-6.0` do."""
    try:
        return float(first) == float(second)
    except ValueError:
        return first.strip() == second.strip()
