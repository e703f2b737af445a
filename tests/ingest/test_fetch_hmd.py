import errno
import logging
from datetime import date

import pytest
from hmd_stand_in import EMAIL, LOGIN, LOGIN_PAGE, PASSWORD, release, serving
from scratch import CLAIMS, ON_A_TREND

from tasks.ingest.hmd_site import Account
from vastuu import VastuuError

DEATHS, EXPOSURES = "Deaths_1x1.txt", "Exposures_1x1.txt"
SETTINGS = 'hmd = "inputs/hmd"' + ON_A_TREND


@pytest.fixture(autouse=True)
def site(monkeypatch):
    with serving() as site:
        for name, value in site.environment.items():
            monkeypatch.setenv(name, value)
        monkeypatch.setattr("tasks.ingest.hmd_site.SITE", site.url)
        monkeypatch.setattr("tasks.ingest.hmd_site.PAUSES", (0, 0, 0))
        yield site


@pytest.fixture
def fetch(project, vastuu):
    """Fetches into a project that has the release of 2021."""
    project.settings(SETTINGS, annuities=CLAIMS)
    for name, data in release("2021-03-15").items():
        project.write(f"inputs/hmd/old/{name}", data)
    return lambda country="MUL": vastuu("fetch-hmd", country, "--project", project.folder)


def folders(project):
    return sorted(path.name for path in (project.folder / "inputs/hmd").iterdir())


def test_a_release_is_added_beside_the_old_one_once_and_the_next_run_uses_it(project, fetch, site, caplog):
    caplog.set_level(logging.DEBUG, logger="httpx")
    caplog.set_level(logging.DEBUG, logger="httpcore")
    first, second = fetch("mul"), fetch()
    assert (first.status, second.status) == (0, 0)
    assert "is added" in first.out
    assert "already" in second.out
    assert folders(project) == ["2025-03-17", "old"]
    assert {path.name: path.read_bytes() for path in (project.folder / "inputs/hmd/2025-03-17").iterdir()} == site.files
    project.run(2024)
    assert project.api.versions()["hmd_release"].to_list() == [date(2025, 3, 17)]
    written = b"".join(path.read_bytes() for path in project.folder.rglob("*") if path.is_file())
    told = first.out + first.err + caplog.text + repr(Account.from_environment())
    assert not [secret for secret in (EMAIL, PASSWORD) if secret in told or secret.encode() in written]


def test_a_wrong_password_is_a_failed_login_and_is_not_tried_again(project, fetch, site, monkeypatch):
    monkeypatch.setenv("HMD_PASSWORD", "wrong-7731")
    answer = fetch()
    assert (answer.status, answer.err) == (1, "The login to HMD failed. Check HMD_EMAIL and HMD_PASSWORD.\n")
    assert site.requests == ["GET Login", "POST Login", f"GET {DEATHS}", "GET Login"]


def test_without_an_account_nothing_is_asked(fetch, site, monkeypatch):
    monkeypatch.delenv("HMD_PASSWORD")
    assert "Set HMD_PASSWORD in the environment" in fetch().err
    assert site.requests == []


def test_passing_faults_are_tried_again(project, fetch, site, monkeypatch):
    monkeypatch.setattr("tasks.ingest.hmd_site.SECONDS_TO_ANSWER", 1)
    site.faults = {"POST Login": [503], f"GET {DEATHS}": ["cut", 429], f"GET {EXPOSURES}": ["silence"]}
    assert fetch().status == 0
    assert not any(site.faults.values())
    assert folders(project) == ["2025-03-17", "old"]


@pytest.mark.parametrize(
    ("faults", "tries", "told"),
    [
        ([503] * 9, 4, "does not answer (status 503)"),
        ([404], 1, "HMD has no Exposures_1x1.txt for MUL"),
        ([403], 1, "The login to HMD failed"),
        ([(302, LOGIN)], 1, "The login to HMD failed"),
    ],
)
def test_a_lasting_fault_in_the_second_file_adds_nothing(project, fetch, site, faults, tries, told):
    site.faults = {f"GET {EXPOSURES}": list(faults)}
    answer = fetch()
    assert (answer.status, site.requests.count(f"GET {EXPOSURES}"), folders(project)) == (1, tries, ["old"])
    assert told in answer.err


@pytest.mark.parametrize(
    ("spoil", "told"),
    [
        (lambda data: LOGIN_PAGE.encode(), "The login to HMD failed"),
        (lambda data: data[:-5000], "The download is damaged"),
        (lambda data: data.replace(b"17 Mar 2025", b"18 Mar 2025"), "releases are never mixed"),
    ],
)
def test_a_file_that_is_not_what_it_should_be_adds_nothing(project, fetch, site, spoil, told):
    site.files[EXPOSURES] = spoil(site.files[EXPOSURES])
    assert told in fetch().err
    assert folders(project) == ["old"]


@pytest.mark.parametrize(
    ("old", "new", "told"),
    [(b"Made-up Land", b"Other Land", "A project has one country"), (b"17 Mar 2025", b"15 Mar 2021", "differs from")],
)
def test_a_release_that_would_stop_every_run_is_not_added(project, fetch, site, old, new, told):
    site.files = {name: data.replace(old, new) for name, data in site.files.items()}
    assert told in fetch().err
    assert folders(project) == ["old"]


def test_a_full_disk_adds_nothing(project, fetch, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("os.fsync", full)
    assert "No space left on device" in fetch().err
    assert folders(project) == ["old"]


@pytest.mark.parametrize("request_", ["POST Login", f"GET {DEATHS}"])
def test_a_redirect_to_another_site_is_not_followed(fetch, site, request_):
    with serving() as other:
        site.faults = {request_: [(307, other.url + LOGIN)]}
        assert "where your login is not sent" in fetch().err
    assert other.requests == []


def test_a_proxy_is_not_used_for_loopback(fetch, monkeypatch):
    with serving() as proxy:
        monkeypatch.setenv("http_proxy", proxy.url)
        for name in ("no_proxy", "NO_PROXY"):
            monkeypatch.delenv(name, raising=False)
        assert fetch().status == 0
    assert proxy.requests == []


@pytest.mark.parametrize("address", ["http://hmd.invalid", "http://127.0.0.1.invalid", "ftp://127.0.0.1", "hmd"])
def test_an_address_that_would_show_the_password_is_refused(monkeypatch, address):
    monkeypatch.setenv("VASTUU_HMD_URL", address)
    with pytest.raises(VastuuError, match="must start with https://"):
        Account.from_environment()  # it opens no connection


def test_a_country_code_cannot_be_a_path(fetch, site):
    assert (fetch("../MUL").status, site.requests) == (2, [])


@pytest.mark.parametrize("path", ["hmd.zip", "hmd/{year}"])
def test_the_project_must_name_one_folder_for_releases(project, fetch, site, path):
    project.edit("vastuu.toml", "inputs/hmd", path)
    assert "names no folder for HMD's releases" in fetch().err
    assert site.requests == []
