"""What the viewer that these tests start refuses."""

import json
from contextlib import closing
from http.client import HTTPConnection

import psutil
import pytest

from tests.project import call, snapshot

RECORD = "suite=beats&dataset=ward&record=a"
SAVE = f"/api/save?{RECORD}&first=5000&stop=7500&context=whole"


def ask(viewer, path, method="GET", **headers):
    with closing(HTTPConnection("127.0.0.1", viewer.port, timeout=60)) as connection:
        connection.request(
            method, path, headers={k.replace("_", "-"): v for k, v in headers.items()}
        )
        response = connection.getresponse()
        return response.status, response.read().decode()


def test_it_listens_on_loopback_alone(viewer):
    process = psutil.Process(viewer.pid)
    sockets = (getattr(process, "net_connections", None) or process.connections)()
    listening = [tuple(each.laddr) for each in sockets if each.status == psutil.CONN_LISTEN]
    assert listening == [("127.0.0.1", viewer.port)]


@pytest.mark.parametrize("path", ["/", "/report.html", "/api/run"])
def test_other_host_names_are_refused(viewer, path):
    assert ask(viewer, path, Host=f"localhost:{viewer.port}")[0] == 200
    for host in ("other.test", f"localhost.other.test:{viewer.port}", "127.0.0.1.other.test", ""):
        status, text = ask(viewer, path, Host=host)
        assert status == 400, host
        assert "Detector" not in text


def test_nothing_but_the_page_and_the_run_is_served(viewer, ward):
    for path in ("ward/a.hea", "../ward/a.hea", "..%2Fserver.py", "server.py", "new/results.json"):
        assert ask(viewer, f"/{path}")[0] == 404
    for query in (
        "suite=beats&dataset=ward&record=../ward/a",
        f"suite=beats&dataset={ward / 'ward'}&record=a",
        "suite=beats&dataset=synthetic&record=normal",
    ):
        assert list(json.loads(ask(viewer, f"/api/record?{query}")[1])) == ["problem"]


def test_only_the_page_itself_can_read_or_save(viewer, ward):
    token, before = json.loads(ask(viewer, "/api/run")[1])["token"], snapshot(ward)
    for foreign in ({"Origin": "http://other.test"}, {"Sec_Fetch_Site": "cross-site"}):
        assert ask(viewer, "/api/run", **foreign)[0] == 403
        assert ask(viewer, SAVE, "POST", X_Viewer_Token=token, **foreign)[0] == 403
    assert ask(viewer, SAVE, "POST")[0] == 403
    assert ask(viewer, SAVE, "POST", X_Viewer_Token="wrong")[0] == 403
    assert ask(viewer, SAVE, X_Viewer_Token=token)[0] == 405
    assert snapshot(ward) == before


def test_a_stretch_beyond_the_record_or_of_no_number_is_no_fault(viewer):
    far = json.loads(ask(viewer, f"/api/stretch?{RECORD}&first=-9&stop={10**30}&points=-1")[1])
    assert (far["first"], far["stop"]) == (0, 420 * 250)
    assert ask(viewer, f"/api/stretch?{RECORD}&first=x&stop=1&points=1")[0] == 400


def test_a_port_that_is_taken_gets_a_clear_error(viewer, ward, capsys):
    done = call(capsys, "view", ward / "new", "--port", viewer.port, "--no-browser")
    assert done.status == 2
    assert f"Port {viewer.port} cannot be used" in done.text
