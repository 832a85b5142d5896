"""A stand-in for Overpass and Nominatim on loopback."""

import json
import re
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

import shapely

from tests.roads.maps import TOWN, TOWN_NODES, elements, line, square

OUTLINE = shapely.Polygon(line(*square(-1, -1, 5, 9)))
PLACE = {
    "boundingbox": ["-0.001", "0.009", "9.999", "10.005"],
    "geojson": shapely.geometry.mapping(OUTLINE),
    **{"display_name": "Town, Country", "importance": 1, "lat": "0.004", "lon": "10.002"},
}


class Handler(BaseHTTPRequestHandler):
    """Answers with the server's `faults` first, one a request, and then properly."""

    def do_GET(self):
        place = parse_qs(urlsplit(self.path).query)["q"][0]
        spot = PLACE | {"geojson": {"type": "Point", "coordinates": [10, 0]}}
        self.answer(place, {"Town": [PLACE], "Spot": [spot]}.get(place, []))

    def do_POST(self):
        query = parse_qs(self.rfile.read(int(self.headers["Content-Length"])).decode())["data"][0]
        key = re.search(r"""way\[["'](\w+)""", query)[1]
        items = elements(TOWN, TOWN_NODES)
        wanted = [item for item in items if key in item["tags"]]
        nodes = {node for item in wanted for node in item.get("nodes", ())}
        parts = [i for i in items if i["type"] == "node" and i["id"] in nodes and i not in wanted]
        self.answer(query, {"elements": parts + wanted})

    def answer(self, query, reply):
        self.server.queries.append(query)
        fault = self.server.faults.pop(0) if self.server.faults else None
        if fault == "silence":
            self.server.closing.wait(5)
        if fault in ("silence", "hang up"):
            return
        if fault == "remark":
            reply = {"elements": reply["elements"][:3], "remark": "runtime error: Query timed out"}
        if fault == "no nodes":
            reply = {"elements": [item for item in reply["elements"] if item["type"] == "way"]}
        body = json.dumps({"no data": {"elements": []}, "other": {}}.get(fault, reply)).encode()
        body = {"empty": b"", "cut": body[:50], "html": b"<html>Busy</html>"}.get(fault, body)
        self.send_response(fault if isinstance(fault, int) else 200)
        self.send_header("Content-Length", str(len(body)))
        if fault == 503:
            self.send_header("Retry-After", "99999")
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@contextmanager
def serving():
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.queries, server.faults, server.closing = [], [], threading.Event()
        server.url = f"http://127.0.0.1:{server.server_port}"
        thread = threading.Thread(target=server.serve_forever, args=[0.01])
        thread.start()
        try:
            yield server
        finally:
            server.closing.set()
            server.shutdown()
            thread.join()
