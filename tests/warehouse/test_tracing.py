import hashlib
import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from scratch import CLAIMS, Scratch

from vastuu import RecordError

DATED = 'discount_rate = [{ from = 2000, value = 0.03, source = "Minutes" }, { from = 2013, value = 0.01 }]'


@pytest.fixture(scope="module")
def years(tmp_path_factory):
    project = Scratch(tmp_path_factory.mktemp("tracing"))
    project.with_annuities(settings=DATED).run(2011)
    project.run(2012)
    project.write("annuities.csv", CLAIMS.replace("8500", "9000")).run(2013)
    return project


def test_forwards_from_an_assumption_or_a_file(years, vastuu):
    rate = years.api.uses("annuities.discount_rate")
    assert rate.filter(name="annuity_reserve")["uses"].str.split(" = ").list.last().to_list() == [
        "0.03",
        "0.03",
        "0.01",
    ]
    assert "projected_mortality" not in rate["name"]
    file = years.api.uses(hashlib.sha256(CLAIMS.encode()).hexdigest())
    assert file.filter(name="annuity_reserve")["version"].to_list() == ["2011.1", "2012.1"]
    answer = vastuu("explain", "annuities.csv", "--forward", "--year", 2013, "--project", years.folder)
    assert "2013.1" in answer.out
    assert "2012.1" not in answer.out
    with pytest.raises(RecordError, match=r'Did you mean "annuities\.discount_rate"'):
        years.api.uses("annuities.discount")


def test_the_register_marks_defaults_and_missing_sources(years):
    register = years.api.assumptions()
    rates = register.filter(key="annuities.discount_rate").select("value", "status", "versions").rows()
    assert rates == [("0.03", "sourced", "2011.1 2012.1"), ("0.01", "no source", "2013.1")]
    assert register.filter(key="annuities.step_age").select("status", "first_year", "last_year").row(0) == (
        "default",
        2011,
        2013,
    )


def test_the_graph_has_every_step_and_keeps_the_users_text_as_text(project):
    name = "a]; click <b>.csv"
    project.with_annuities().write(name, CLAIMS).edit("vastuu.toml", "annuities.csv", name).run(2012)
    graph = project.api.explain("annuity_reserve", year=2012).to_mermaid()
    assert graph.startswith("flowchart TD")
    assert all(f'["{step}"]' in graph for step in ("mortality.tariff", "read.annuities", "annuities"))
    assert "a#93;#59; click #60;b#62;.csv" in graph


def test_openlineage_events_link_each_step_to_what_it_read(years):
    events = [json.loads(line) for line in years.api.export_lineage("2012.1")]
    done = {event["job"]["name"]: event for event in events if event["eventType"] == "COMPLETE"}
    assert len(events) == 2 * len(done)
    given = {
        (each["name"], each["facets"]["version"]["datasetVersion"])
        for event in done.values()
        for each in event["outputs"]
    }
    read = {(each["name"], each["facets"]["version"]["datasetVersion"]) for each in done["annuities"]["inputs"]}
    assert read
    assert read < given
    assert "Minutes" in json.dumps(done["annuities"]["run"]["facets"])
    assert "F40" not in json.dumps(events)


def test_openlineage_events_are_sent_only_where_the_user_says(years):
    received = []

    class Collector(BaseHTTPRequestHandler):
        def do_POST(self):
            received.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(201)
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Collector) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        sent = years.api.export_lineage("2012.1", url=f"http://127.0.0.1:{server.server_port}")
        server.shutdown()
    assert received == [json.loads(line) for line in sent]
