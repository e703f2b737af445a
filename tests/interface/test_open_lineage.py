import threading
from http.server import BaseHTTPRequestHandler, HTTPServer


def test_a_path_in_the_address_is_kept_and_the_key_comes_from_the_environment(project, monkeypatch):
    project.with_annuities().run(2012)
    monkeypatch.setenv("OPENLINEAGE_API_KEY", "made-up-key")
    asked = set()

    class Collector(BaseHTTPRequestHandler):
        def do_POST(self):
            self.rfile.read(int(self.headers["Content-Length"]))
            asked.add((self.path, self.headers["Authorization"]))
            self.send_response(201)
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Collector) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        for path in ("/team/lineage", "/team/lineage/", "/team/lineage/api/v1/lineage"):
            project.api.export_lineage("2012.1", url=f"http://127.0.0.1:{server.server_port}{path}")
        server.shutdown()
    assert asked == {("/team/lineage/api/v1/lineage", "Bearer made-up-key")}
