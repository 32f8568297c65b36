"""`blind` and `score --key`, as a laboratory and a vendor use them."""

import inspect
import json
import re
from pathlib import Path

import numpy as np
import pytest
import wfdb

from ecg_conformance.harness.engine import blinding
from ecg_conformance.reference_impl import reference
from ecg_conformance.suites.library import LIBRARY
from tests.project import holter_result, read_results, snapshot, write

SEED = 7_654_321_098_765_432
EXPORTABLE = [name for name, suite in LIBRARY.suites.items() if suite().calls_once]
SEND = ("--out", "sent", "--key", "lab.key")
SCORE = ("score", "--key", "lab.key", "--test", "answers", "--jobs", "1")


@pytest.fixture
def known_seed(monkeypatch):
    monkeypatch.setattr(blinding, "draw_seed", lambda: SEED)


def answer(function):
    """Do as the folder's instructions say, with another reader than ours."""
    for name in Path("sent/RECORDS").read_text().split():
        record = wfdb.read_record(f"sent/{name}", layout="uniform")
        fs, padded = wfdb.read_header(f"sent/{name}").fs, record.signals.values
        leads = [line.split()[-1] for line in Path(f"sent/{name}.hea").read_text().splitlines()[1:]]
        signal = padded[: np.flatnonzero(np.isfinite(padded).any(1))[-1] + 1]
        if "leads" in inspect.signature(function).parameters:
            result = function(signal, fs, leads=leads)
        else:
            result = function(signal[:, int(len(leads) == 12)], fs)
        text = json.dumps(result, default=lambda array: array.tolist())
        write(f"answers/{name}.json", text.replace("NaN", "null"))


def spikes(signal, fs):
    return np.flatnonzero(signal > 0.9)


def send_holter(cli):
    assert cli("blind", "--suite", "beats", "--dataset", "holter", *SEND).status == 0
    answer(spikes)


def read_key():
    return json.loads(Path("lab.key").read_text())


@pytest.mark.parametrize("suite", EXPORTABLE)
def test_blind_and_direct_scoring_agree_and_no_result_holds_the_seed(cli, known_seed, suite):
    cases = LIBRARY.suites[suite](SEED).synthetic().cases
    chosen = ("--suite", suite, "--records", f"{cases[0].name},{cases[len(cases) // 2].name}")
    sent = cli("blind", *chosen, *SEND)
    function = getattr(reference, LIBRARY.methods[suite])
    answer(function)
    claims = [f"--claims={claim}" for claim in getattr(function, "claims", ())]
    blind = cli(*SCORE, *claims, "--out", "blind")
    direct = cli("run", "reference", *chosen, "--seed", SEED, "--jobs", "1", "--out", "direct")

    ours, theirs = (
        {each["id"]: each["outcome"] for each in read_results(out)["requirements"]}
        for out in ("blind", "direct")
    )
    assert (blind.status, ours) == (direct.status, theirs)
    assert ours["no-failed-case"] == "pass"
    issued = b"".join([*snapshot("sent").values(), *snapshot("blind").values()])
    assert str(SEED).encode() not in issued + (sent.text + blind.text).encode()


def test_only_the_samples_tell_one_record_from_another(cli, known_seed):
    """Healthy subjects exercise for longer, so a plain export's lengths give the class away."""
    names = ["healthy01", "healthy02", "healthy03", "positive01", "positive02", "negative01"]
    cli("blind", "--suite", "exercise", "--records", ",".join(names), *SEND)
    records = read_key()["records"]
    assert len({each["n_samples"] for each in records.values()}) > 1

    def seen(alias):
        header = Path(f"sent/{alias}.hea").read_text().replace(alias, "")
        # The checksum is as good as random.
        header = re.sub(r" +-?\d+( 0 \w+)$", r"\1", header, flags=re.MULTILINE)
        stats = [Path(f"sent/{alias}.{kind}").stat() for kind in ("dat", "hea")]
        return header, *((each.st_size, each.st_mtime) for each in stats)

    assert len({seen(each["alias"]) for each in records.values()}) == 1
    others = [p.name for p in Path("sent").iterdir() if not re.fullmatch(r"r[0-9a-f]{12}", p.stem)]
    assert sorted(others) == ["README.txt", "RECORDS"]
    listed = Path("sent/RECORDS").read_text().split()
    assert listed == sorted(each["alias"] for each in records.values())


def test_each_folder_has_a_new_seed_and_new_names(cli):
    keys = []
    for name in "ab":
        cli("blind", "--suite", "beats", "--records", "normal", "--out", name, "--key", f"{name}.k")
        keys.append(json.loads(Path(f"{name}.k").read_text()))
    assert keys[0]["seed"] != keys[1]["seed"] > 2**32
    assert keys[0]["records"]["normal"]["alias"] != keys[1]["records"]["normal"]["alias"]


def test_the_results_say_whose_outputs_they_are_and_verify_with_the_key(cli):
    send_holter(cli)
    facts = ("--name", "Acme <QRS>", "--version", "2.1", "--made-by", "Acme Ltd")
    done = cli(*SCORE, "--learning", "0", *facts, "--trained-on", "holter/a")
    assert holter_result()["metrics"]["qrs_f1"] == 100
    page = Path("ecg-results/report.html").read_text()
    for words in ("Acme &lt;QRS&gt; 2.1", "made by Acme Ltd", "seed withheld", "holter (1 of 4"):
        assert words in page
    assert "Blind test" in done.text
    assert cli("verify", "ecg-results").status == 0
    Path("lab.key").rename("safe.key")
    without = cli("verify", "ecg-results")
    assert (without.status, "--key" in without.text) == (3, True)
    assert cli("verify", "ecg-results", "--key", "safe.key").status == 0


def test_a_withheld_answer_fails(cli):
    send_holter(cli)
    alias = read_key()["records"]["b"]["alias"]
    Path(f"answers/{alias}.json").unlink()
    assert cli(*SCORE, "--learning", "0").status == 1
    assert alias in holter_result()["cases"]["b"]["reason"]


def test_answers_are_not_scored_against_other_signals(cli):
    send_holter(cli)
    key = read_key()
    key["records"]["a"]["fingerprint"][0] += 1
    write("lab.key", json.dumps(key))
    done = cli(*SCORE)
    assert (done.status, "not the one that `blind` sent" in done.text) == (2, True)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("blind", "--suite", "beats", "--out", "new", "--key", "new/k"), "would be sent with"),
        (("blind", "--suite", "beats", "--out", "new", "--key", "lab.key"), "never replaced"),
        (("blind", "--suite", "beats", "--out", "holter", "--key", "k"), "would be sent too"),
        (("blind", "--suite", "robustness", "--out", "new", "--key", "k"), "cannot be sent"),
        ((*SCORE, "--seed", "3"), "Leave out --seed"),
        ((*SCORE, "--suite", "st"), "this key is for beats"),
        (("score", "--key", "holter/a.hea", "--test", "answers"), "a.hea"),
    ],
)
def test_mistakes_are_refused_and_nothing_is_changed(cli, arguments, message):
    send_holter(cli)
    before = snapshot(".")
    done = cli(*arguments)
    assert (done.status, snapshot(".")) == (2, before)
    assert message in done.text
