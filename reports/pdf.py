"""Printing a page to PDF, through a Chromium, Chrome or Edge that is installed."""

import os
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

from ecg_conformance.harness.adapters.watchdog import end_tree
from ecg_conformance.harness.errors import InputError
from ecg_conformance.reports.templating import css_text

_COMMANDS = (
    *("chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome"),
    *("microsoft-edge", "microsoft-edge-stable", "msedge"),
)
_WINDOWS_ROOTS = ("PROGRAMFILES", "PROGRAMFILES(X86)", "LOCALAPPDATA")
_WINDOWS_PROGRAMS = (
    "Google/Chrome/Application/chrome.exe",
    "Microsoft/Edge/Application/msedge.exe",
    "Chromium/Application/chrome.exe",
)
_MAC_APPLICATIONS = ("Google Chrome", "Microsoft Edge", "Chromium")
# The page needs no network, so the browser is given none.
_FLAGS = (
    *("--headless", "--disable-gpu", "--no-first-run", "--disable-extensions", "--disable-quic"),
    *("--disable-background-networking", "--disable-component-update", "--disable-sync"),
    *("--host-resolver-rules=MAP * ~NOTFOUND", "--no-proxy-server", "--use-mock-keychain"),
    *("--no-pdf-header-footer", "--generate-pdf-document-outline"),
)
_TIME_LIMIT_S = 300
_OTHER_WAYS = (
    "Name a Chromium, Chrome or Edge with --browser or ECG_CONFORMANCE_BROWSER, or leave out "
    "--pdf and print the HTML report from any browser."
)


def find_browser(named: str | None) -> str:
    """Give the program that the user named, or else the first that is installed."""
    if found := next(filter(None, map(shutil.which, [named] if named else _candidates())), None):
        return str(Path(found).absolute())
    fault = (
        f"{named}: there is no such program" if named else "--pdf found no browser to print with"
    )
    raise InputError(f"{fault}. {_OTHER_WAYS}")


def print_page(html: bytes, browser: str, paper: str, head: tuple[str, str] = ("", "")) -> bytes:
    """Give a self-contained page as a PDF. `paper` is a size that CSS knows, such as A4.

    `head` is the text for the top left and the top right of every page.
    """
    left, right = (f'{{ content: "{css_text(each)}"; }}' for each in head)
    size = f"<style>@page {{ size: {paper}; @top-left {left} @top-right {right} }}</style></head>"
    with tempfile.TemporaryDirectory(dir=_scratch(browser), ignore_cleanup_errors=True) as name:
        page, pdf, log = (Path(name, each) for each in ("report.html", "report.pdf", "log"))
        page.write_bytes(html.replace(b"</head>", size.encode(), 1))
        command = [browser, *_FLAGS, f"--user-data-dir={Path(name, 'profile')}"]
        # Chromium will not start as root with its sandbox. Every other user keeps that protection.
        if hasattr(os, "geteuid") and os.geteuid() == 0:
            command.append("--no-sandbox")
        _run([*command, f"--print-to-pdf={pdf}", page.as_uri()], log)
        content = pdf.read_bytes() if pdf.is_file() else b""
        if not (content.startswith(b"%PDF") and b"%%EOF" in content[-32:]):
            said = log.read_text("utf-8", "replace").strip().rpartition("\n")[2][-300:]
            reason = f" ({ascii(said)[1:-1]})" if said else ""
            raise InputError(f"{browser}: it printed no PDF{reason}. {_OTHER_WAYS}")
    return content


def _candidates() -> Iterator[str]:
    yield from _COMMANDS
    for root in filter(None, map(os.environ.get, _WINDOWS_ROOTS)):
        yield from (str(Path(root, program)) for program in _WINDOWS_PROGRAMS)
    for root in ("/Applications", os.path.expanduser("~/Applications")):  # noqa: PTH111
        yield from (f"{root}/{name}.app/Contents/MacOS/{name}" for name in _MAC_APPLICATIONS)


def _scratch(browser: str) -> Path | None:
    """Ubuntu's Chromium is a snap, which sees its own folder but not the system's temporary one."""
    if "chromium" not in Path(browser).name or not Path("/snap/bin/chromium").exists():
        return None
    folder = Path.home() / "snap/chromium/common"
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def _run(command: list[str], log: Path) -> None:
    """Run the browser to its end. If it hangs or is interrupted, end all that it started."""
    with log.open("wb") as output:
        try:
            process = subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stdout=output, stderr=output
            )
        except OSError as error:
            fault = f"it cannot be started ({error.strerror})"
            raise InputError(f"{command[0]}: {fault}. {_OTHER_WAYS}") from None
    try:
        process.wait(_TIME_LIMIT_S)
    except subprocess.TimeoutExpired:
        fault = f"it had not finished after {_TIME_LIMIT_S} s"
        raise InputError(f"{command[0]}: {fault}. {_OTHER_WAYS}") from None
    finally:
        if process.poll() is None:
            end_tree(process.pid)
            process.wait()
