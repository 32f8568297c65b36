"""`sign`, `verify --signers`, and a laboratory's report."""

import hashlib
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from ecg_conformance.harness.store.checksums import encode_checksums, read_checksums
from tests.project import HOLTER, read_results, snapshot, spawn, write, write_detector

OUT = Path("ecg-results")
FACTS = {
    "laboratory": "Test House",
    "address": "1 Bench Road",
    "location": "Room 7",
    "client": "Acme <Medical>",
    "device": "Patch 4",
    "number": "R-43",
    "received": "2027-01-04",
    "approver": "The quality manager",
    "replaces": "R-42, for a wrong address",
}
REPORT = [f"--report={key}={value}" for key, value in FACTS.items()]


@pytest.fixture
def keys(cli, ssh_keygen):
    for name in ("tester", "approver", "stranger"):
        assert spawn("ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", name).status == 0
    known = (f"{name}@lab {Path(f'{name}.pub').read_text()}" for name in ("tester", "approver"))
    write("signers", "".join(known))


@pytest.fixture
def signed(cli, keys):
    cli("run", write_detector(), *HOLTER, "--records", "a", "--jobs", 1)
    write(OUT / "worksheet.txt", "Checked the cables.")
    done = cli("sign", OUT, "--key", "tester", "--jobs", 1)
    assert done.status == 0, done.text
    assert "also covers your own files: worksheet.txt" in done.text


def verify(cli, *more):
    return cli("verify", OUT, "--jobs", 1, *more)


def rehash():
    names = read_checksums(OUT)
    hashes = {
        n: hashlib.sha256((OUT / n).read_bytes()).hexdigest() for n in names if (OUT / n).exists()
    }
    (OUT / "SHA256SUMS").write_bytes(encode_checksums(hashes))


def rename_algorithm():
    for path in (OUT / name for name in read_checksums(OUT)):
        path.write_bytes(path.read_bytes().replace(b"my.py:detect", b"my.py:better"))


EDITS = {
    "the algorithm's name": rename_algorithm,
    "a user's file": lambda: write(OUT / "worksheet.txt", "Did not."),
    "a deleted file": lambda: (OUT / "worksheet.txt").unlink(),
    "an added PDF": lambda: write(OUT / "report.pdf", "%PDF"),
    "an added hidden file": lambda: write(OUT / ".work/ready/report.html", "PASS"),
    "the signature": lambda: write(OUT / "SHA256SUMS.1.sig", "-----BEGIN SSH SIGNATURE-----"),
}


def test_any_edit_is_caught_even_with_the_hashes_made_anew(cli, signed):
    done = verify(cli, "--signers", "signers")
    assert (done.status, "Signed by tester@lab" in done.text) == (0, True), done.text
    shutil.copytree(OUT, "kept")
    for name, edit in EDITS.items():
        edit()
        for _ in range(2):
            assert verify(cli, "--signers", "signers").status == verify(cli).status == 1, name
            rehash()
        shutil.rmtree(OUT)
        shutil.copytree("kept", OUT)


def test_an_unknown_signer_and_a_missing_signature_are_caught(cli, signed):
    assert cli("sign", OUT, "--key", "stranger", "--jobs", 1).status == 0
    done = verify(cli, "--signers", "signers")
    assert (done.status, "unknown signer" in done.text) == (1, True)
    assert "Add --signers" in verify(cli).text

    for path in OUT.glob("*.sig"):
        path.unlink()
    done = verify(cli, "--signers", "signers")
    assert (done.status, "not signed" in done.text) == (1, True)


def test_a_key_that_is_allowed_only_for_other_uses_is_unknown(cli, signed):
    write("signers", f'tester@lab namespaces="git" {Path("tester.pub").read_text()}')
    assert verify(cli, "--signers", "signers").status == 1


def test_no_command_changes_a_signed_folder(cli, signed):
    before = snapshot(OUT)
    for arguments in (
        ("run", "my.py:detect", *HOLTER),
        ("run", "my.py:detect", *HOLTER, "--resume", "--out", OUT / "again"),
        ("report", OUT, "--no-appendix"),
        ("compare", OUT, OUT, "--out", OUT),
        ("synth", "--out", OUT / "set"),
        ("inspect", "holter", "--draw", OUT / "drawn.html"),
        ("sign", OUT, "--key", "tester"),
    ):
        done = cli(*arguments)
        assert (done.status, "signed" in done.text) == (2, True), arguments
    assert snapshot(OUT) == before
    assert not (OUT / "again").exists()
    assert cli("report", OUT, "--out", "copy").status == 0


def test_a_folder_that_does_not_verify_or_has_a_foreign_pdf_is_not_signed(cli, keys):
    cli("run", write_detector(), *HOLTER, "--records", "a", "--jobs", 1)
    assert "cannot sign with it" in cli("sign", OUT, "--key", "signers").text
    write(OUT / "report.pdf", "%PDF")
    assert "not the file that `report` wrote" in cli("sign", OUT, "--key", "tester").text
    (OUT / "report.pdf").unlink()
    write(OUT / "summary.md", "PASS")
    rehash()
    assert cli("sign", OUT, "--key", "tester").status == 1
    assert not list(OUT.glob("*.sig"))


def test_a_report_that_lacks_facts_says_so(cli, keys):
    cli("run", write_detector(), *HOLTER, "--records", "a", "--jobs", 1, *REPORT[:2])
    assert "Not stated" in (OUT / "report.html").read_text()
    assert "lacks these facts: location, client" in cli("sign", OUT, "--key", "tester").text


def test_a_report_cannot_replace_itself(cli):
    done = cli("run", write_detector(), *HOLTER, "--report=number=R-1", "--report=replaces=R-1")
    assert (done.status, "new number" in done.text) == (2, True)


VENDOR = """
    import sys, wfdb, numpy as np
    from pathlib import Path
    from ecg_conformance import algorithm

    Path("answers").mkdir()
    for header in Path("to-vendor").glob("*.hea"):
        record = wfdb.read_record(str(header.with_suffix("")), layout="uniform")
        fs = wfdb.read_header(str(header.with_suffix(""))).fs
        signal = np.asarray(record.signals.values)[:, 0]
        beats = algorithm("haar").detect(signal[np.isfinite(signal)], fs)
        np.savetxt(f"answers/{header.stem}.csv", beats, "%d", header="sample", comments="")
"""


def test_two_parties_go_from_a_blind_test_to_a_verified_signed_pdf(cli, keys, chromium, pdftotext):
    blind = ("--suite=beats", "--records=normal,slow", "--out=vendor/to-vendor", "--key=lab.key")
    assert cli("blind", *blind).status == 0
    write("vendor/answer.py", VENDOR)
    assert (done := spawn(sys.executable, "answer.py", cwd="vendor")).status == 0, done.text

    who = ("--name=Acme QRS", "--version=2.1", "--made-by=Acme Ltd")
    done = cli("score", "--key=lab.key", "--test=vendor/answers", *who, *REPORT, "--jobs=1")
    assert done.status in (0, 1), done.text
    assert cli("report", OUT, "--pdf", "--no-appendix").status == 0
    for key in ("tester", "approver"):
        done = cli("sign", OUT, "--key", key, "--jobs=1")
        assert (done.status, "lacks" in done.text, "no PDF" in done.text) == (0, False, False)
    done = verify(cli, "--signers=signers", "--wfdb")
    assert done.status == 0, done.text
    assert {"tester@lab,", "approver@lab,"} <= set(done.text.split())

    # The auditor's own check, as the manual gives it.
    check = "ssh-keygen -Y verify -n ecg-conformance -f ../signers -I approver@lab -s"
    with (OUT / "SHA256SUMS").open() as listing:
        assert spawn(*check.split(), "SHA256SUMS.2.sig", cwd=OUT, stdin=listing).status == 0

    pdf = OUT / "report-short.pdf"
    text = subprocess.check_output([pdftotext, pdf, "-"], text=True)
    pages = [" ".join(page.split()) for page in text.split("\f")[:-1]]
    digest = hashlib.sha256((OUT / "results.json").read_bytes()).hexdigest()
    assert all(digest in page and "Report R-43" in page and "Issued 20" in page for page in pages)
    (page,) = [page for page in pages if "Approved by" in page]
    limits = [finding["statement"] for finding in read_results()["requirements"]]
    for wanted in (*FACTS.values(), *limits[:3], "Acme QRS 2.1", "Acme Ltd", "imple acceptance"):
        assert wanted in page
    assert "End of report R-43" in pages[-1]

    pdf.write_bytes(pdf.read_bytes() + b" ")
    rehash()
    assert verify(cli, "--signers=signers").status == 1


def test_the_statement_gives_a_programs_own_hash(cli):
    program = Path(write("finder", "#!/bin/sh\necho 125\n"))
    program.chmod(0o755)
    command = '[detect]\ncommand = ["./finder"]\ninput = "wfdb"\noutput = "csv"\n'
    cli("run", write("v.toml", f"format = 1\n{command}"), *HOLTER, "--records=a", *REPORT)
    statement = (OUT / "report.html").read_text().split('id="statement"')[1].split("</section>")[0]
    assert hashlib.sha256(program.read_bytes()).hexdigest() in statement
    assert "Acme &lt;Medical&gt;" in statement
