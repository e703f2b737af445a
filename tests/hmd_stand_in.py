"""A stand-in for HMD's site, on loopback, that serves made-up data."""

import threading
import time
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs

from scratch import made_up_hmd

EMAIL, PASSWORD, TOKEN = "actuary@example.invalid", "p&ss w=rd-7731", "to+ken"
LOGIN = "/Account/Login"
FOLDER = "/File/GetDocument/hmd.v6/MUL/STATS/"
LOGIN_PAGE = f'<!DOCTYPE html><html><form><input value="{TOKEN}" type="hidden" name="__RequestVerificationToken">'


def release(day):
    return {name.rpartition("/")[2]: text.encode() for name, text in made_up_hmd().items() if day in name}


class Site(ThreadingHTTPServer):
    """`faults` lists, by method and the end of a path, what to answer before answering properly."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.files, self.faults, self.requests = release("2025-03-17"), {}, []
        self.environment = {"VASTUU_HMD_URL": self.url, "HMD_EMAIL": EMAIL, "HMD_PASSWORD": PASSWORD}


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        name = self.path.removeprefix(FOLDER)
        if self.is_faulty():
            return
        if self.path == LOGIN:
            self.answer(200, LOGIN_PAGE.encode(), {"Set-Cookie": "Antiforgery=1; Path=/"})
        elif "Session=yes" not in self.headers.get("Cookie", ""):
            self.answer(302, headers={"Location": LOGIN})
        elif name in self.server.files:
            self.answer(200, self.server.files[name])
        else:
            self.answer(200 if self.path == "/" else 404)

    def do_POST(self):
        form = parse_qs(self.rfile.read(int(self.headers["Content-Length"])).decode())
        if self.is_faulty():
            return
        right = form == {"Email": [EMAIL], "Password": [PASSWORD], "__RequestVerificationToken": [TOKEN]}
        if right and "Antiforgery=1" in self.headers.get("Cookie", ""):
            self.answer(302, headers={"Location": "/", "Set-Cookie": "Session=yes; Path=/"})
        else:
            self.answer(200, LOGIN_PAGE.encode())

    def is_faulty(self):
        request = f"{self.command} {self.path.rpartition('/')[2]}"
        self.server.requests.append(request)
        if not self.server.faults.get(request):
            return False
        match self.server.faults[request].pop(0):
            case "silence":
                time.sleep(1.5)
            case "cut":
                self.answer(200, b"Made-up Land", {"Content-Length": "1000"})
            case (status, location):
                self.answer(status, headers={"Location": location})
            case status:
                self.answer(status)
        return True

    def answer(self, status, body=b"", headers=None):
        self.send_response(status)
        for name, value in ({"Content-Length": len(body)} | (headers or {})).items():
            self.send_header(name, value)
        with suppress(ConnectionError):
            self.end_headers()
            self.wfile.write(body)

    def log_message(self, *_):
        pass


@contextmanager
def serving():
    with Site() as site:
        thread = threading.Thread(target=site.serve_forever, kwargs={"poll_interval": 0.01})
        thread.start()
        try:
            yield site
        finally:
            site.shutdown()
            thread.join()
