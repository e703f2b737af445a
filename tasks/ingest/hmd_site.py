"""Logging in to the Human Mortality Database and downloading a file."""

import ipaddress
import os
import ssl
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from html.parser import HTMLParser

import httpx

from schemas.problems import ImpersonalError

SITE = "https://www.mortality.org"
SECONDS_TO_ANSWER = 60.0
PAUSES = (2.0, 10.0, 30.0)  # in seconds, before each further try
LONGEST_PAUSE = 120.0
_PASSING_STATUSES = (408, 429, 500, 502, 503, 504)
_PASSING_FAULTS = (httpx.TimeoutException, httpx.NetworkError, httpx.RemoteProtocolError)
_LOGIN, _TOKEN = "/Account/Login", "__RequestVerificationToken"
_BY_HAND = "Download the files in a browser instead."


@dataclass(frozen=True)
class Account:
    site: httpx.URL
    email: str = field(repr=False)
    password: str = field(repr=False)

    @classmethod
    def from_environment(cls) -> "Account":
        if unset := [name for name in ("HMD_EMAIL", "HMD_PASSWORD") if not os.environ.get(name)]:
            raise ImpersonalError(f"Set {' and '.join(unset)} in the environment, from your account at mortality.org.")
        try:
            site = httpx.URL(os.environ.get("VASTUU_HMD_URL") or SITE)
        except httpx.InvalidURL:
            site = httpx.URL()
        if not (site.host and (site.scheme == "https" or (site.scheme == "http" and _is_loopback(site.host)))):
            raise ImpersonalError("VASTUU_HMD_URL must start with https://, since your password is sent there.")
        return cls(site, os.environ["HMD_EMAIL"], os.environ["HMD_PASSWORD"])


class Session:
    def __init__(self, client: httpx.Client) -> None:
        self._client = client

    def log_in(self, account: Account) -> None:
        """The site answers a wrong password with its login page and status 200, so only a download tells."""
        page, form = self._request("GET", _LOGIN), _LoginForm()
        form.feed(page.text)
        if not form.token:
            raise ImpersonalError(f"HMD's login page is not as expected (status {page.status_code}). {_BY_HAND}")
        self._request("POST", _LOGIN, {"Email": account.email, "Password": account.password, _TOKEN: form.token})

    def download(self, country: str, name: str) -> bytes:
        answer = self._request("GET", f"/File/GetDocument/hmd.v6/{country}/STATS/{name}")
        if answer.status_code in (401, 403) or answer.url.path.endswith(_LOGIN) or _TOKEN.encode() in answer.content:
            raise ImpersonalError("The login to HMD failed. Check HMD_EMAIL and HMD_PASSWORD.")
        if not answer.is_success:
            raise ImpersonalError(f"HMD has no {name} for {country} (status {answer.status_code}). Check the code.")
        return answer.content

    def _request(self, method: str, path: str, form: dict[str, str] | None = None) -> httpx.Response:
        """Tries again after a time-out, a broken connection or a busy server, and after nothing else."""
        host, pauses = self._client.base_url.host, iter(PAUSES)
        while True:
            asked = 0.0
            try:
                answer = self._client.request(method, path, data=form)
            except httpx.HTTPError as error:
                if _is_untrusted(error):
                    remedy = "If your network has its own authority, name its certificate in SSL_CERT_FILE."
                    raise ImpersonalError(f"The certificate of {host} is not trusted. {remedy}") from None
                fault = type(error).__name__
                if not isinstance(error, _PASSING_FAULTS):
                    raise ImpersonalError(f"The request to {host} failed ({fault}). {_BY_HAND}") from None
            else:
                if answer.status_code not in _PASSING_STATUSES:
                    return answer
                fault, after = f"status {answer.status_code}", answer.headers.get("Retry-After", "")
                asked = float(after) if after.isdecimal() else 0.0
            if (pause := next(pauses, None)) is None or asked > LONGEST_PAUSE:
                raise ImpersonalError(f"{host} does not answer ({fault}). Try again later.")
            time.sleep(max(pause, asked))


@contextmanager
def logged_in(account: Account) -> Iterator[Session]:
    site = account.site

    def stay_on_site(request: httpx.Request) -> None:
        """A redirect could take the password or the cookie with it."""
        if (request.url.scheme, request.url.netloc) != (site.scheme, site.netloc):
            elsewhere = f"{request.url.scheme}://{request.url.netloc.decode()}"
            raise ImpersonalError(f"HMD redirects to {elsewhere}, where your login is not sent. {_BY_HAND}")

    with httpx.Client(
        base_url=site,
        timeout=SECONDS_TO_ANSWER,
        follow_redirects=True,
        event_hooks={"request": [stay_on_site]},
        trust_env=not _is_loopback(site.host),  # a proxy would see plain HTTP
    ) as client:
        session = Session(client)
        session.log_in(account)
        yield session


class _LoginForm(HTMLParser):
    token: str | None = None

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "input" and ("name", _TOKEN) in attrs:
            self.token = dict(attrs).get("value")


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _is_untrusted(error: BaseException | None) -> bool:
    while error and not isinstance(error, ssl.SSLCertVerificationError):
        error = error.__cause__ or error.__context__
    return error is not None
