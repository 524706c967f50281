"""A W&B server on loopback that knows just enough for a run, and a user whose only server it is."""

import gzip
import json
import os
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

KEY = "0" * 40


def isolate(monkeypatch, folder, port):
    """Give the user an empty home and working folder, and send every request to `port`. Gives the home."""
    for name in list(os.environ):
        if name.upper().startswith(("WANDB_", "XDG_", "NETRC")) or name.upper().endswith("_PROXY"):
            monkeypatch.delenv(name)
    (folder / "home").mkdir()
    monkeypatch.setenv("HOME", str(folder / "home"))
    monkeypatch.chdir(folder)
    for name in ("WANDB_BASE_URL", "WANDB_X_STATS_COREWEAVE_METADATA_BASE_URL", "HTTP_PROXY", "HTTPS_PROXY"):
        monkeypatch.setenv(name, f"http://127.0.0.1:{port}")
    monkeypatch.setenv("WANDB_ERROR_REPORTING", "false")
    return folder / "home"


class Server(ThreadingHTTPServer):
    """It answers what it does not know, such as the queries about artifacts, with no data."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.run_ids, self.summary = set(), {}

    def answer(self, path, request):
        if path.endswith("/file_stream"):
            for line in request.get("files", {}).get("wandb-summary.json", {}).get("content", []):
                self.summary = json.loads(line)
            return {"exitcode": None, "limits": {}}
        query, variables = request.get("query", ""), request.get("variables") or {}
        project = {"id": "p", "name": "sets", "entity": {"id": "e", "name": "team"}}
        if "upsertBucket" in query:
            self.run_ids |= {variables["name"]} if variables.get("name") else set()
            bucket = {"id": "b", "name": variables.get("name"), "project": project}
            return {"data": {"upsertBucket": {"bucket": bucket, "inserted": True}}}
        if "createRunFiles" in query:
            url = f"http://127.0.0.1:{self.server_port}/upload"
            files = [{"name": name, "uploadUrl": url} for name in variables["files"]]
            return {"data": {"createRunFiles": {"runID": "b", "uploadHeaders": [], "files": files}}}
        if "RunResumeStatus" in query:
            return {"data": {"model": project | {"bucket": None}}}
        if "viewer" in query:
            return {"data": {"viewer": {"id": "u", "entity": "team", "username": "user", "flags": "{}"}}}
        return {"data": {}}


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        if self.headers.get("Content-Encoding") == "gzip":
            body = gzip.decompress(body)
        request = json.loads(body) if self.command == "POST" and body.startswith(b"{") else {}
        reply = json.dumps(self.server.answer(self.path, request)).encode()
        self.send_response(200)
        self.send_header("Content-Type", "application/json")
        self.send_header("Content-Length", str(len(reply)))
        self.end_headers()
        self.wfile.write(reply)

    def do_PUT(self):
        self.do_POST()

    def log_message(self, *_):
        pass
