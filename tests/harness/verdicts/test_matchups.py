"""The neutral comparison, and the leads that were really fed."""

import json
from pathlib import Path

from tests.project import HOLTER, read_results, write, write_detector, write_records

# `keen` adds a few beats to each record, and 30 to the last. `shy` misses a few of each.
RIVALS = """\
import numpy as np

def keen(signal, fs):
    beats = np.flatnonzero(signal > 0.9)
    return np.sort(np.append(beats, beats[: 30 if len(beats) == 107 else 2] + fs // 2))

def shy(signal, fs):
    return np.flatnonzero(signal > 0.9)[5:]
"""
BOTH_LEADS = """\
import numpy as np

def detect(signal, fs, leads):
    return np.flatnonzero(signal[:, 0] > 0.9)
"""


def compare(cli, *arguments):
    done = cli("compare", *arguments)
    content = json.loads(Path("ecg-comparison/comparison.json").read_text())
    pages = [Path("ecg-comparison", name).read_text() for name in ("comparison.html", "summary.md")]
    return done, content["matchups"], [page.rpartition("</style>")[2] for page in pages]


def mirror(contest):
    def flip(index):
        return None if index is None else 1 - index

    wins = [w | {"winner": flip(w["winner"]), "values": w["values"][::-1]} for w in contest["wins"]]
    return contest | {
        "values": contest["values"][::-1],
        "records_won": contest["records_won"][::-1],
        "difference": contest["difference"] and -contest["difference"],
        "interval": contest["interval"] and [-end for end in contest["interval"][::-1]],
        "winner": flip(contest["winner"]),
        "wins": sorted(wins, key=lambda win: win["winner"]),
    }


def test_swapping_two_algorithms_mirrors_the_page_and_changes_no_conclusion(cli):
    write_records(Path("ward"), {f"r{n}": 100 + n for n in range(8)})
    write("a.py", RIVALS)
    for name in ("keen", "shy"):
        cli("run", f"a.py:{name}", *HOLTER[:2], "--dataset", "ward", *HOLTER[4:], "--out", name)
    done, (one,), pages = compare(cli, "keen", "shy", "--neutral")
    swapped, (other,), other_pages = compare(cli, "shy", "keen", "--neutral")

    assert (done.status, swapped.status) == (0, 0)
    assert other == one | {
        "names": one["names"][::-1],
        "contests": [mirror(each) for each in one["contests"]],
    }
    assert "a.py:keen is clearly better at QRS sensitivity" in one["conclusion"]
    win = (
        "widest win is record r7 (beats on ward): QRS positive predictivity 100.00% against 78.10%"
    )
    for page in (*pages, *other_pages, done.text):
        assert "keen is clearly better at QRS sensitivity" in page
        assert win in page
        assert "regressed" not in page.lower()

    # With no option the page is the same, and the status is the gate's, as it has always been.
    plain, _, plain_pages = compare(cli, "keen", "shy")
    assert (plain.status, plain_pages) == (1, pages)
    assert compare(cli, "keen", "shy", "--gate")[1] == []


def test_too_few_subjects_show_neither_to_be_better_and_other_records_are_refused(cli):
    cli("run", write_detector(), *HOLTER, "--out", "all")
    cli("run", write_detector("beats = beats[9:]", name="b.py"), *HOLTER, "--out", "worse")
    (found,) = compare(cli, "all", "worse", "--neutral")[1]
    assert found["conclusion"].startswith("Neither b.py:detect nor my.py:detect is shown")
    cli("run", "b.py:detect", *HOLTER, "--records", "a", "--out", "one")
    for order in (("all", "one"), ("one", "all")):
        assert cli("compare", *order, "--neutral").status == 2


def test_one_lead_against_two_gets_a_note_and_the_fair_pair_is_compared(cli):
    write("two.py", BOTH_LEADS)
    cli("run", write_detector(), *HOLTER, "--out", "one")
    cli("run", "two.py:detect", *HOLTER, "--baseline", "one", "--out", "two")
    assert "the baseline got MLII; this run got MLII, V5" in read_results("two")["gate"]["notes"][0]
    (found,) = compare(cli, "one", "two")[1]
    assert "my.py:detect got MLII; two.py:detect got MLII, V5" in found["notes"][0]

    fair = ("--lead", "MLII", "--baseline", "one", "--out", "fair")
    assert cli("run", "two.py:detect", *HOLTER, *fair).status == 0
    for order in (("one", "fair"), ("fair", "one")):
        done, (found,), _ = compare(cli, *order)
        assert (done.status, found["notes"]) == (0, [])
    assert cli("compare", "two", "fair").status == 2
