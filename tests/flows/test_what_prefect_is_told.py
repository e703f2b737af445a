import os
import traceback
from urllib.request import getproxies

import pytest
from polars.exceptions import PanicException
from scratch import CLAIMS

from engine.arrivals import not_arrived
from engine.closing import Closing
from flows.orchestration.environment import set_prefect_defaults
from flows.orchestration.redaction import Redacted, impersonal_warnings, redacting, revealing
from tasks.catalogue import catalogue
from vastuu import InputError
from warehouse.record import Record

SECRET = "010180-123X"


def test_an_error_is_told_by_its_place_and_not_by_its_value(project):
    project.with_annuities(CLAIMS.replace("1952", SECRET))
    with pytest.raises(Redacted) as caught:
        redacting(lambda: project.run(2012))
    assert str(caught.value) == "1 problem in annuities.csv; `vastuu check` gives the details."
    assert SECRET not in "".join(traceback.format_exception(caught.value))
    with pytest.raises(InputError, match=SECRET):
        revealing(lambda: redacting(lambda: project.run(2012)))


@pytest.mark.parametrize("kind", [KeyError, PanicException])
def test_a_fault_is_told_by_its_kind_alone(kind):
    def work():
        raise kind(SECRET)

    with pytest.raises(Redacted, match=kind.__name__) as caught:
        redacting(work)
    assert SECRET not in "".join(traceback.format_exception(caught.value))


def test_a_warning_that_may_name_a_claim_is_only_counted(project):
    project.with_annuities(CLAIMS + f"{SECRET},male,1932,5,0\n").run(2012)
    assert SECRET in project.last.warnings[0]
    told = impersonal_warnings(Record(project.folder).find(2012), [*project.last.warnings, "Mortality ends early."])
    assert told == [
        "Mortality ends early.",
        'The step "annuities" gave 1 warning that may name people: see `vastuu show warnings --version 2012.1`.',
    ]


def test_inputs_that_have_not_arrived_are_named(project):
    project.settings(
        'hmd = "hmd"\nannuities = "{year}.csv"\ninsurers = "unused.csv"',
        '[mortality.trend]\nmodel = "moving-average"\n[annuities]\nmortality = "trend"\ndiscount_rate = 0.03',
    )
    (project.folder / "hmd").mkdir()
    assert not_arrived(project.folder, Closing(catalogue(), project.folder, 2024).plan) == [
        "annuities (2024.csv)",
        "hmd (hmd)",
    ]


@pytest.mark.parametrize(
    ("exempt", "becomes"),
    [("intranet", "intranet,127.0.0.1,localhost,::1"), ("*", "*"), ("", "127.0.0.1,localhost,::1")],
)
def test_loopback_is_exempt_from_the_users_proxy_and_nothing_else_changes(monkeypatch, exempt, becomes):
    monkeypatch.setattr(os, "environ", {"HTTPS_PROXY": "http://proxy.invalid", "NO_PROXY": exempt})
    set_prefect_defaults()
    assert getproxies() == {"https": "http://proxy.invalid", "no": becomes}
