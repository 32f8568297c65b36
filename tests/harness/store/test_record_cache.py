"""The cache of generated records is exact, bounded and never stale, and `verify` ignores it."""

import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest

from ecg_conformance.harness.engine import loading
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.records import Record
from ecg_conformance.harness.store import record_cache
from ecg_conformance.harness.store.record_cache import RecordCache
from tests.project import read_results, without_times

RUN = ("run", "haar", "--suite", "beats", "--records", "normal", "--jobs", 1)


def key(number):
    return f"{number:064x}"


def make(number=0, truth=None):
    signal_mv = np.asfortranarray(np.random.default_rng(number).normal(size=(100, 2)))
    signal_mv[3] = np.nan
    labels = Annotations.build([5, 9], ["N", "+"], note=["", "(AFIB"], subtype=[0, -1])
    return Record(250.0, 100, ("I", "II"), signal_mv, labels, truth or {"qt_s": [0.1 + 0.2]})


def never():
    raise AssertionError("The record was generated again.")


def assert_same(record, expected):
    np.testing.assert_array_equal(record.signal_mv, expected.signal_mv)
    assert record.signal_mv.strides == expected.signal_mv.strides
    assert record.annotations.to_plain() == expected.annotations.to_plain()
    assert (record.fs, record.leads, record.truth) == (expected.fs, expected.leads, expected.truth)


def size_of(folder):
    return sum(path.stat().st_size for path in folder.iterdir())


def test_a_record_comes_back_exactly(tmp_path):
    RecordCache(tmp_path).get(key(0), make)
    assert_same(RecordCache(tmp_path).get(key(0), never), make())


@pytest.mark.parametrize("truth", [{"a": (1, 2)}, {1: 2}, {"a": np.zeros(1)}])
def test_truth_that_json_would_change_is_not_kept(tmp_path, truth):
    assert RecordCache(tmp_path).get(key(0), partial(make, truth=truth)).truth is truth
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: data[:-8],
        lambda data: data[:-1] + bytes([data[-1] ^ 1]),
        lambda data: data.replace(b"250.0", b"360.0"),
    ],
)
def test_a_damaged_entry_is_replaced(tmp_path, damage):
    RecordCache(tmp_path).get(key(0), make)
    (entry,) = tmp_path.iterdir()
    entry.write_bytes(damage(entry.read_bytes()))
    assert_same(RecordCache(tmp_path).get(key(0), make), make())
    assert_same(RecordCache(tmp_path).get(key(0), never), make())


def test_an_entry_under_another_name_is_not_used(tmp_path):
    RecordCache(tmp_path).get(key(0), make)
    (entry,) = tmp_path.iterdir()
    entry.rename(entry.with_stem(key(1)))
    assert_same(RecordCache(tmp_path).get(key(1), partial(make, 1)), make(1))


def test_a_folder_that_cannot_be_made_costs_only_time(tmp_path):
    (tmp_path / "file").touch()
    assert_same(RecordCache(tmp_path / "file" / "cache").get(key(0), make), make())


def test_it_stays_within_its_bound_and_drops_only_its_own_old_entries(tmp_path):
    bound = 100_000
    (tmp_path / "notes.record").touch()
    for first in (0, 100):
        cache = RecordCache(tmp_path, bound)
        for number in range(first, first + 100):
            cache.get(key(number), partial(make, number))
            assert size_of(tmp_path) <= bound
        assert size_of(tmp_path) > 0.9 * bound
        assert_same(cache.get(key(first), never), make(first))
        for path in tmp_path.iterdir():
            os.utime(path, (0, 0))
    assert not (tmp_path / f"{key(0)}.record").exists()
    assert (tmp_path / "notes.record").exists()


def test_it_takes_at_most_a_quarter_of_a_small_disk(tmp_path, monkeypatch):
    def disk_usage(folder):
        return SimpleNamespace(free=80_000 - size_of(folder))

    monkeypatch.setattr(record_cache.shutil, "disk_usage", disk_usage)
    cache = RecordCache(tmp_path, 100_000)
    for number in range(30):
        cache.get(key(number), partial(make, number))
    assert 10_000 < size_of(tmp_path) <= 20_000


def test_runs_may_share_it(tmp_path):
    def run(_):
        cache = RecordCache(tmp_path)
        for number in range(20):
            assert_same(cache.get(key(number), partial(make, number)), make(number))

    with ThreadPoolExecutor(4) as threads:
        list(threads.map(run, range(4)))
    assert len(list(tmp_path.iterdir())) == 20


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv(loading.CACHE_VARIABLE, str(tmp_path / "cache"))
    return tmp_path / "cache"


def test_a_second_run_gives_the_same_results_and_other_recipes_get_other_entries(
    cli, folder, monkeypatch
):
    cli(*RUN)
    first = without_times(read_results())
    cli(*RUN)
    assert without_times(read_results()) == first
    assert len(list(folder.iterdir())) == 1
    cli(*RUN, "--seed", 1)
    monkeypatch.setattr(loading, "_generator", lambda: "another build")
    cli(*RUN)
    assert len(list(folder.iterdir())) == 3


def test_verify_finds_a_run_on_a_forged_entry(cli, folder):
    cli(*RUN)
    (entry,) = folder.iterdir()
    record = RecordCache(folder).get(entry.stem, never)
    easier = replace(record, signal_mv=2 * record.signal_mv)
    entry.write_bytes(b"".join(record_cache._encode(easier, entry.stem)))
    cli(*RUN)
    done = cli("verify", "ecg-results", "--jobs", 1)
    assert (done.status, "generated records differ" in done.text) == (1, True)


def test_it_can_be_switched_off(monkeypatch):
    monkeypatch.setenv(loading.CACHE_VARIABLE, "off")
    assert loading.open_cache() is None
