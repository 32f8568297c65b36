"""Downloads, from a server on loopback that has PhysioNet's layout and can be told to misbehave."""

import hashlib
import io
import shutil
import threading
import zipfile
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from typer.testing import CliRunner

from ecg_conformance.commands.data import app
from ecg_conformance.harness.datasets import download
from ecg_conformance.harness.datasets.catalogue import DATABASES
from ecg_conformance.harness.datasets.checksums import choose_records, record_checksums
from ecg_conformance.harness.errors import InputError
from tests.harness.files.forms import SAVED, save

NSTDB = DATABASES["nstdb"]
FILES = {
    name: name.encode() * 200
    for record in choose_records(NSTDB)
    for name in (f"{record}.hea", f"{record}.dat", f"{record}.atr")
    if record in NSTDB.records or not name.endswith("atr")
}
SUMS = "".join(f"{hashlib.sha256(data).hexdigest()} {name}\n" for name, data in FILES.items())
SERVED = FILES | {"SHA256SUMS.txt": f"{'0' * 64} old/README\n{SUMS}".encode()}


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        name = self.path.removeprefix(f"/files/{self.server.database}/1.0.0/")
        served = self.server.served
        self.server.asked.append(name)
        fault = next(self.server.faults.get(name, iter(())), None)
        if isinstance(fault, dict):
            self.send_response_only(429)
            for header in (fault | {"Content-Length": "0"}).items():
                self.send_header(*header)
            self.end_headers()
        elif name not in served or fault == "busy":
            self.send_error(503 if fault else 404)
        elif fault != "hang up":
            data = b"<html>" + served[name][6:-70] if fault == "corrupt" else served[name]
            self.send_response(200)
            if fault != "cut unannounced":
                self.send_header("Content-Length", str(len(data)))
            self.end_headers()
            self.wfile.write(data[:500] if fault in ("cut", "cut unannounced") else data)

    def log_message(self, *_):
        pass


@pytest.fixture(autouse=True)
def server(monkeypatch, tmp_path):
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as running:
        running.asked, running.faults = [], {}
        running.database, running.served = "nstdb", SERVED
        threading.Thread(target=running.serve_forever, args=(0.01,)).start()
        # Set for every test here, so that none can reach the default address.
        monkeypatch.setenv(
            "ECG_CONFORMANCE_BASE_URL", f"http://127.0.0.1:{running.server_port}/files"
        )
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setenv("ECG_CONFORMANCE_DATA", str(tmp_path))
        running.pauses = []
        monkeypatch.setattr(download, "sleep", running.pauses.append)
        yield running
        running.shutdown()


def data(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def stored(tmp_path):
    return {path.name: path.read_bytes() for path in (tmp_path / "nstdb").iterdir()}


def test_a_database_is_fetched_once_then_listed_and_verified(server, tmp_path):
    assert "42 files downloaded" in data("fetch", "nstdb").output
    assert stored(tmp_path) == SERVED
    server.asked.clear()
    assert "0 files downloaded and 42 already there" in data("fetch", "nstdb").output
    assert server.asked == ["SHA256SUMS.txt"]
    assert "nstdb 1.0.0 12 12 12" in " ".join(data("list").output.split())
    assert data("verify").exit_code == 0


@pytest.mark.parametrize(
    ("name", "files"),
    [
        ("vfdb", "418.hea 418.dat 418.atr"),
        ("afdb", "00735.hea 00735.atr 00735.qrs 04015.hea 04015.dat 04015.atr 04015.qrs"),
    ],
)
def test_databases_of_rhythms_are_fetched_as_they_were_published(server, tmp_path, name, files):
    served = {file: file.encode() for file in files.split()}
    sums = "".join(f"{hashlib.sha256(each).hexdigest()} {file}\n" for file, each in served.items())
    server.database, server.served = name, served | {"SHA256SUMS.txt": sums.encode()}
    data("fetch", name, "--records", ",".join({file[:-4] for file in served}))
    assert {path.name: path.read_bytes() for path in (tmp_path / name).iterdir()} == server.served


@pytest.mark.parametrize("name", ["em.dat", "SHA256SUMS.txt"])
@pytest.mark.parametrize("fault", ["cut", "cut unannounced", "corrupt", "busy", "hang up"])
def test_a_passing_fault_is_retried_after_a_growing_pause(server, tmp_path, name, fault):
    server.faults[name] = iter([fault] * 2)
    data("fetch", "nstdb", "--records", "em,ma")
    assert stored(tmp_path)[name] == SERVED[name]
    assert server.pauses == [0.5, 1.0]


@pytest.mark.parametrize(("fault", "cause"), [("cut", "cut short"), ("corrupt", "SHA-256")])
def test_a_lasting_fault_leaves_no_bad_file_and_the_next_run_goes_on(
    server, tmp_path, fault, cause
):
    server.faults["em.dat"] = iter([fault] * 2)
    with pytest.raises(InputError, match=rf"em\.dat: not downloaded in 2 tries.*{cause}"):
        data("fetch", "nstdb", "--retries", 1)
    assert stored(tmp_path).items() < SERVED.items()
    assert not stored(tmp_path).keys() & {"em.dat", "em.hea"}
    assert "4 files downloaded" in data("fetch", "nstdb").output


@pytest.mark.parametrize(
    ("text", "pause_s"), [("45", 45), ("Wed, 21 Oct 2015 07:30:00 GMT", 120), ("soon", 0.5)]
)
def test_the_pause_that_a_server_asks_for_is_kept(server, text, pause_s):
    asked = {"Retry-After": text, "Date": "Wed, 21 Oct 2015 07:28:00 GMT"}
    server.faults["em.dat"] = iter([asked, "busy"])
    assert "2 files downloaded" in data("fetch", "nstdb", "--records", "em").output
    assert server.pauses == [pause_s, 1.0]


def test_a_very_long_pause_is_left_to_the_user(server):
    server.faults["em.dat"] = iter([{"Retry-After": "7200"}])
    with pytest.raises(InputError, match="a pause of 120 minutes"):
        data("fetch", "nstdb", "--records", "em")
    assert (server.pauses, server.asked.count("em.dat")) == ([], 1)


@pytest.mark.parametrize("place", ["zip", "zip with no checksums", "training/A00"])
def test_watch_strips_are_fetched_as_one_archive_or_one_by_one(server, tmp_path, place):
    strips = {f"A0000{n}.{end}": f"{n}{end}".encode() * 99 for n in "12" for end in ("hea", "mat")}
    served = {"REFERENCE-v3.csv": b"A00001,N\n"}
    if place.startswith("zip"):
        with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
            for name, content in (strips | {"REFERENCE.csv": b"A00001,O\n"}).items():
                archive.writestr(f"training2017/{name}", content)
        served["training2017.zip"] = packed.getvalue()
        server.faults["training2017.zip"] = iter(["corrupt"])
    else:
        served |= {f"{place}/{name}": content for name, content in strips.items()}
    sums = "".join(f"{hashlib.sha256(each).hexdigest()} {file}\n" for file, each in served.items())
    served |= {} if "no checksums" in place else {"SHA256SUMS.txt": sums.encode()}
    server.database, server.served = "challenge-2017", served
    records = [] if place == "zip" else ["--records", "A00001,A00002"]
    with pytest.MonkeyPatch.context() as patch:
        small = replace(DATABASES["challenge-2017"], records=("A00001", "A00002"))
        patch.setitem(DATABASES, small.name, small)
        said = data("fetch", small.name, *records).output
        assert data("verify", small.name).exit_code == 0
    assert ("lists no checksum" in said) == ("no checksums" in place)
    found = {path.name: path.read_bytes() for path in tmp_path.rglob("*.*") if path.is_file()}
    assert found.keys() == {*strips, "REFERENCE-v3.csv", "SHA256SUMS.txt"}
    assert strips.items() < found.items()


@pytest.mark.parametrize("place", ["{0}/{0}", "nstdb/{0}", "{0}/files", "{0}/{0}/files"])
def test_an_unpacked_archive_is_found_listed_and_verified(tmp_path, place):
    folder = tmp_path / place.format(f"{NSTDB.archive}-1.0.0")
    for name, content in SERVED.items():
        save(folder / name, content)
    (tmp_path / "nstdb").mkdir(exist_ok=True)
    assert "nstdb 1.0.0 12 12 12" in " ".join(data("list").output.split())
    assert data("verify", "nstdb").exit_code == 0
    assert "0 files downloaded" in data("fetch", "nstdb").output


def test_verify_tells_corrupt_from_missing_and_fetch_mends_both(tmp_path):
    data("fetch", "nstdb", "--no-signals")
    done = data("verify", "nstdb")
    assert (done.exit_code, "15 missing" in done.output) == (3, True)
    save(tmp_path / "nstdb/118e06.atr", "changed")
    done = data("verify", "nstdb")
    assert (done.exit_code, "1 corrupt: 118e06.atr" in done.output) == (1, True)
    assert "118e06.atr (not as published)" in data("fetch", "nstdb").output
    kept = tmp_path / "nstdb/set-aside/1/118e06.atr"
    assert kept.read_text() == "changed"
    shutil.rmtree(tmp_path / "nstdb/set-aside")
    assert stored(tmp_path) == SERVED


@pytest.mark.parametrize("form", SAVED)
def test_the_checksums_in_every_saved_form(tmp_path, form):
    for name, content in (FILES | {"SHA256SUMS.txt": SAVED[form](SUMS)}).items():
        save(tmp_path / "nstdb" / name, content)
    assert data("verify", "nstdb").exit_code == 0


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["fetch", "mitdb"], "404"),
        (["fetch", "ahadb"], "not public.*ECRI"),
        (["fetch", "nstbd"], "Did you mean 'nstdb'"),
        (["fetch", "nstdb", "--records", "118e6"], "Did you mean '118e"),
        (["fetch", "nstdb", "--base-url", "files"], "begins with https"),
        (["verify"], "no database is there"),
        (["verify", "nstdb"], "no SHA256SUMS.txt"),
    ],
)
def test_a_wrong_request_is_refused_without_retrying(server, tmp_path, arguments, cause):
    with pytest.raises(InputError, match=cause):
        data(*arguments)
    assert server.pauses == list(tmp_path.iterdir()) == []


def test_an_endless_reply_and_a_folder_that_cannot_be_written_are_refused(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="cannot be written"):
        data("fetch", "nstdb", "--data", save(tmp_path / "file", ""))
    monkeypatch.setattr(download, "MAX_FILE_BYTES", 100)
    with pytest.raises(InputError, match="over the limit"):
        data("fetch", "nstdb")


@pytest.mark.parametrize(
    ("name", "n_files"),
    [("mitdb", 144), ("edb", 270), ("nstdb", 42), ("qtdb", 408), ("ludb", 2800)],
)
def test_physionets_own_lists_have_every_file_that_we_ask_for(physionet, name, n_files):
    text = (physionet / name / "SHA256SUMS.txt").read_text()
    assert len(record_checksums(DATABASES[name], text, choose_records(DATABASES[name]))) == n_files


@pytest.mark.parametrize(
    ("listing", "prefix"), [("training/SHA256SUMS", ""), ("SHA256SUMS.txt", "training/")]
)
def test_the_alarms_are_fetched_and_verified_by_either_list(server, tmp_path, listing, prefix):
    records = DATABASES["challenge-2015"].records
    files = {f"{name}.{end}": name.encode() for name in records for end in ("mat", "hea")}
    sums = "".join(f"{hashlib.sha256(v).hexdigest()}  {prefix}{k}\n" for k, v in files.items())
    server.database = "challenge-2015"
    server.served = {f"training/{k}": v for k, v in files.items()} | {listing: sums.encode()}
    assert data("fetch", "challenge-2015", "--records", "a103l").exit_code == 0
    signal = tmp_path / "challenge-2015/training/a103l.mat"
    assert signal.read_bytes() == b"a103l"
    assert data("verify", "challenge-2015").exit_code == 3
    signal.write_bytes(b"changed")
    assert data("verify", "challenge-2015").exit_code == 1
