"""A run imports only what it needs. That is most of a short run's time."""

from pathlib import Path

from ecg_conformance.suites import library
from ecg_conformance.suites.library import LIBRARY


def test_each_suite_is_listed_as_it_declares_itself():
    files = set(Path(library.__file__).parent.rglob("marks.toml"))
    assert {LIBRARY.profiles[f"default/{name}"] for name in LIBRARY.suites} == files
    for name, suite in LIBRARY.suites.items():
        assert (suite.name, suite.marks()) == (name, LIBRARY.profiles[f"default/{name}"])
        forms = filter(None, (suite, suite.fallback()))
        assert LIBRARY.listings[name].methods == tuple(form.capability.method for form in forms)
    claims = [claim for each in LIBRARY.capabilities.values() for claim in each.claims]
    assert list(LIBRARY.claims) == claims
