"""The viewer's web server. It listens on loopback, and serves its own page and the one run."""

import logging
import secrets
import socket
from dataclasses import asdict
from pathlib import Path

from flask import Flask, Response, abort, jsonify, request
from flask.typing import ResponseReturnValue
from waitress.server import BaseWSGIServer, create_server
from werkzeug.exceptions import HTTPException

from ecg_conformance.harness.errors import InputError
from ecg_conformance.reports.pages import render_report
from ecg_conformance.reports.run import IndexedResults
from ecg_conformance.reports.templating import screen_style
from ecg_conformance.reports.viewer import answers
from ecg_conformance.reports.viewer.saving import save_stretch
from ecg_conformance.reports.viewer.session import Key, Session

HOST = "127.0.0.1"
_STATIC = Path(__file__).parent / "static"
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
_HEADERS = {
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}
_LARGEST_REQUEST = 16_384
_MOST_POINTS = 20_000


def open_server(session: Session, port: int, save_to: Path) -> BaseWSGIServer:
    """Listen on a port, or with 0 on any that is free. The server's `run` then answers."""
    # It warns whenever a request waits for a thread, which is no fault here.
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    app = make_app(session, save_to)
    try:
        listener = socket.create_server((HOST, port))
    except OSError as error:
        raise InputError(
            f"Port {port} cannot be used ({error.strerror}). Choose another with --port."
        ) from None
    server = create_server(app, sockets=[listener], max_request_body_size=_LARGEST_REQUEST)
    assert isinstance(server, BaseWSGIServer)
    return server


def make_app(session: Session, save_to: Path) -> Flask:
    """Give the application. Stretches are saved in folders within `save_to`."""
    app = Flask(__name__, static_folder=None)
    # Refusing other names stops a web page from reaching the run by DNS rebinding.
    app.config["TRUSTED_HOSTS"] = [HOST, "localhost"]
    token = secrets.token_urlsafe()
    _add_guards(app, token)
    _add_pages(app, session)
    _add_questions(app, session)

    @app.get("/api/run")
    def run() -> Response:
        return jsonify(answers.describe_run(session) | {"token": token, "save_to": str(save_to)})

    @app.post("/api/save")
    def save() -> Response:
        stretch = _number("first"), _number("stop"), request.args["context"]
        return jsonify(asdict(save_stretch(session, _key(), *stretch, save_to)))

    return app


def _add_guards(app: Flask, token: str) -> None:
    @app.before_request
    def refuse_other_sites() -> None:
        """Let another site link to the page, and nothing else. Only the page knows the token."""
        headers, own = request.headers, request.host_url.rstrip("/")
        is_foreign = headers.get("Origin", own) != own or headers.get(
            "Sec-Fetch-Site", "none"
        ) not in ("none", "same-origin")
        if is_foreign and request.path != "/":
            abort(403, "Only the viewer's own page may ask this.")
        given = headers.get("X-Viewer-Token", "").encode()
        if request.method == "POST" and not secrets.compare_digest(given, token.encode()):
            abort(403, "The viewer has been started again. Reload this page.")

    @app.after_request
    def add_headers(response: Response) -> Response:
        response.headers.update(_HEADERS)
        response.headers.setdefault("Content-Security-Policy", _POLICY)
        return response

    @app.errorhandler(InputError)
    def explain(error: InputError) -> Response:
        """Answer as usual, since absent data is for the page to show and is no failed request."""
        return jsonify(problem=str(error))

    @app.errorhandler(HTTPException)
    def refuse(error: HTTPException) -> ResponseReturnValue:
        return jsonify(problem=error.description), error.code or 500


def _add_pages(app: Flask, session: Session) -> None:
    files = {path.name: path for path in _STATIC.iterdir() if path.suffix in _TYPES}

    @app.get("/")
    @app.get("/<name>")
    def page(name: str = "index.html") -> Response:
        path = files.get(name) or abort(404)
        return Response(path.read_bytes(), mimetype=_TYPES[path.suffix])

    @app.get("/report.css")
    def style() -> Response:
        return Response(screen_style(), mimetype="text/css")

    @app.get("/report.html")
    def report() -> Response:
        """Render it afresh: the folder's own file may have been edited to run any script."""
        html = render_report(IndexedResults(session.run.results))
        return Response(html, headers={"Content-Security-Policy": "frame-ancestors 'none'"})


def _add_questions(app: Flask, session: Session) -> None:
    @app.get("/api/counts")
    def counts() -> Response:
        pair = request.args["suite"], request.args["dataset"]
        return jsonify(counts=answers.count_errors(session, *pair, max(0, _number("skip"))))

    @app.get("/api/record")
    def record() -> Response:
        return jsonify(answers.describe_record(session, _key()))

    @app.get("/api/cell")
    def cell() -> Response:
        row, column = request.args["row"], request.args["column"]
        return jsonify(at=answers.list_cell(session, _key(), row, column))

    @app.get("/api/stretch")
    def stretch() -> Response:
        extent = _number("first"), _number("stop"), min(_number("points"), _MOST_POINTS)
        return jsonify(answers.describe_stretch(session, _key(), *extent))

    @app.get("/api/details")
    def details() -> Response:
        return jsonify(answers.describe_details(session, _key()))


def _key() -> Key:
    return request.args["suite"], request.args["dataset"], request.args["record"]


def _number(name: str) -> int:
    value = request.args.get(name, type=int)
    return abort(400, f"'{name}' must be a whole number.") if value is None else value
