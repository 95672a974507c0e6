"""The report in headless Chromium, served from this machine so that every request is seen."""

import os
import shutil
import subprocess
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--enable-logging=stderr",
    *(["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []),
]

pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="chromium is not on PATH")


def visit(html, profile):
    """Return the page as the browser built it, its console's lines, and the paths it asked for."""
    requests = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            requests.append(self.path)
            self.send_response(200)
            self.send_header("Content-Type", "text/html")
            self.end_headers()
            self.wfile.write(html.encode())

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        address = f"http://127.0.0.1:{server.server_port}/report.html"
        command = [CHROMIUM, *FLAGS, f"--user-data-dir={profile}", "--dump-dom", address]
        try:
            ran = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120)
        finally:
            server.shutdown()
    assert ran.returncode == 0, ran.stderr
    return ran.stdout, [line for line in ran.stderr.splitlines() if ":CONSOLE" in line], requests


def test_the_report_opens_without_errors_or_requests(hostile_page, tmp_path):
    dom, console, requests = visit(hostile_page.path.read_text(encoding="utf-8"), tmp_path)
    assert (console, requests) == ([], ["/report.html"])
    assert dom.count("<figure>") == len(hostile_page.pictures) > 5
    assert "&lt;script&gt;alert(1)&lt;/script&gt;" in dom


def test_a_request_would_be_blocked_and_show_in_the_console(hostile_page, tmp_path):
    html = hostile_page.path.read_text(encoding="utf-8").replace(
        "<main>", '<main><img src="a.png">'
    )
    _, console, requests = visit(html, tmp_path)
    assert "a.png" in console[0]
    assert requests == ["/report.html"]
