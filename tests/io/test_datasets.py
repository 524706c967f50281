"""Built-in datasets and folders. Downloads come from a server on loopback."""

import gzip
import hashlib
import subprocess
import sys
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest

import hyperset
from hyperset.core.errors import HypersetError
from hyperset.io import BENCHMARKS, load_dataset
from hyperset.io.datasets import benchmarks, standard_library
from hyperset.settings.dataset import DatasetSettings

PARTS = {
    "nverts": b"2\n1\n2\n",
    "simplices": b"4\n9\n4\n9\n12\n",
    "times": b"30\n10\n20\n",
    "node-labels": b"4 Ada L\n9\tBo\n12 Bo\n",
}
SETS = [{"Ada L", "Bo #9"}, {"Ada L"}, {"Bo #9", "Bo #12"}]
ENRON = DatasetSettings(name="email-Enron")


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        fault = self.server.fault
        if fault == "limited" or (fault == "busy" and len(self.server.requests) < 3):
            self.send_response(429 if fault == "limited" else 503)
            self.send_header("Retry-After", "0")
            self.end_headers()
            return
        part = self.path.rpartition("email-Enron-")[2].removesuffix(".txt.gz")
        body = gzip.compress(b"7\n" if fault == "wrong" else PARTS[part])
        time.sleep(0.7 if fault == "slow" else 0)
        self.send_response(404 if fault == "absent" else 200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write({"cut": body[:-9], "garbled": body[:12] + bytes(len(body) - 12)}.get(fault, body))

    def log_message(self, *arguments):
        pass


@pytest.fixture
def server(monkeypatch, tmp_path):
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests, server.fault = [], None
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        checksums = {part: hashlib.sha256(content).hexdigest() for part, content in PARTS.items()}
        monkeypatch.setitem(benchmarks.CHECKSUMS, "email-Enron", checksums)
        monkeypatch.setattr(benchmarks, "HOST", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setattr(benchmarks, "cache_folder", lambda: tmp_path)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.delenv("HYPERSET_DATA", raising=False)
        yield server
        server.shutdown()


def test_a_dataset_is_downloaded_once_and_again_if_its_copy_is_damaged(server, named, tmp_path):
    dataset = load_dataset(ENRON)
    assert named(dataset) == SETS
    assert dataset.times.tolist() == [30, 10, 20]
    load_dataset(ENRON)
    assert len(server.requests) == len(PARTS)
    next(tmp_path.rglob("*-nverts.txt.gz")).write_bytes(b"1\n")
    assert named(load_dataset(ENRON)) == SETS
    assert len(server.requests) == len(PARTS) + 1


@pytest.mark.parametrize(
    ("fault", "message"),
    [("cut", "cut off"), ("garbled", "checksum"), ("wrong", "checksum"), ("absent", "Not Found")],
)
def test_a_bad_reply_is_never_cached(fault, message, server, named, tmp_path):
    server.fault = fault
    with pytest.raises(HypersetError, match=message):
        load_dataset(ENRON)
    assert not list(tmp_path.rglob("*.gz"))
    server.fault = None
    assert named(load_dataset(ENRON)) == SETS


def test_a_busy_server_is_asked_again_a_few_times(server, named):
    server.fault = "limited"
    with pytest.raises(HypersetError, match="wait and try again"):
        load_dataset(ENRON)
    assert len(server.requests) == 4
    server.fault, server.requests = "busy", []
    assert named(load_dataset(ENRON)) == SETS


def test_no_network_names_the_way_out(server):
    server.shutdown()
    server.server_close()
    with pytest.raises(HypersetError, match=r"Cannot download.*\n.*HYPERSET_DATA"):
        load_dataset(ENRON)


def test_two_processes_share_one_download(server, tmp_path):
    server.fault = "slow"
    program = (
        "import sys, pathlib; sys.path.insert(0, sys.argv[4]);"
        "from hyperset.io.datasets.download import fetch;"
        "fetch(sys.argv[1], pathlib.Path(sys.argv[2]), sys.argv[3])"
    )
    url, target = f"{benchmarks.HOST}/email-Enron-times.txt.gz", tmp_path / "times.gz"
    arguments = url, target, benchmarks.CHECKSUMS["email-Enron"]["times"], Path(hyperset.__file__).parents[1]
    processes = [subprocess.Popen([sys.executable, "-c", program, *arguments]) for _ in range(2)]
    assert [process.wait(60) for process in processes] == [0, 0]
    assert gzip.decompress(target.read_bytes()) == PARTS["times"]
    assert len(server.requests) == 1


def test_hyperset_data_is_used_instead(server, monkeypatch, write, tmp_path, named):
    write("2\n1 2\n", "DAWN/DAWN-unique-hyperedges.txt")
    write(gzip.compress(b"1 D00001 ASPIRIN\n2 A12345 VITAMIN B12\n"), "DAWN/DAWN-node-labels.txt.gz")
    monkeypatch.setenv("HYPERSET_DATA", str(tmp_path))
    assert named(load_dataset(DatasetSettings(name="DAWN"))) == [{"VITAMIN B12"}, {"ASPIRIN", "VITAMIN B12"}]
    with pytest.raises(HypersetError, match=r"HYPERSET_DATA is set, but .*email-Enron-nverts"):
        load_dataset(ENRON)
    assert not server.requests


def test_a_scholp_folder_opens_as_a_file(write, read, ask, tmp_path):
    for part, content in PARTS.items():
        write(content, f"mail/mail-{part}.txt")
    assert read(tmp_path / "mail") == [set(question.members) for question in ask(tmp_path / "mail")] == SETS
    with pytest.raises(HypersetError, match="counts 4 members"):
        read(write("2\n2\n", "mail/mail-nverts.txt").parent)


def test_a_labelled_folder_gives_names_and_classes(write, named):
    write("salt\r\n2% milk\r\n7 up\r\n", "food/node-labels.txt")
    write("2\r\n1\r\n", "food/hyperedge-labels.txt")
    write("thai\r\ngreek\r\n", "food/hyperedge-label-identities.txt")
    folder = write(gzip.compress(b"1\t3\t1\r\n2\t3\r\n"), "food/hyperedges.txt.gz").parent
    dataset = load_dataset(DatasetSettings(name="file", path=str(folder), label="hyperedge-labels.txt"))
    assert named(dataset) == [{"salt", "7 up"}, {"2% milk", "7 up"}]
    assert dataset.labels == ["greek", "thai"]


def test_python_imports_reads_the_library_without_its_tests(monkeypatch, write, tmp_path, named):
    write(
        "import os.path\nfrom . import x\ndef f():\n    try: pass\n    except E: from re import sub",
        "lib/a.py",
    )
    write("import pytest", "lib/test/b.py")
    write("import numpy", "lib/site-packages/c.py")
    write("print 'old'", "lib/d.py")
    monkeypatch.setattr(standard_library.sysconfig, "get_path", lambda _: tmp_path / "lib")
    monkeypatch.setattr(standard_library, "cache_folder", lambda: tmp_path / "cache")
    assert named(load_dataset(DatasetSettings())) == [{"os", "re"}]
    (tmp_path / "lib/a.py").unlink()
    assert named(load_dataset(DatasetSettings())) == [{"os", "re"}]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"name": "dawn"}, "Did you mean DAWN"),
        ({"name": "zzz"}, ", ".join(BENCHMARKS)),
        ({"name": "file"}, "needs a path"),
        ({"path": "a.csv"}, "Add dataset=file"),
    ],
)
def test_a_wrong_choice_of_dataset_names_the_way_out(options, message):
    with pytest.raises(HypersetError, match=message):
        load_dataset(DatasetSettings(**options))


def test_python_calls_are_named_as_the_library_names_them(monkeypatch, write, tmp_path, named):
    source = '''
import os as _os
from re import compile

class Box:
    def open(self, path):
        """Open the box.

        Carefully."""
        return len(_os.path.join(path)), compile(path), self.close(), helper()

def helper():
    pass
'''
    write(source, "lib/box.py")
    monkeypatch.setattr(standard_library.sysconfig, "get_path", lambda _: tmp_path / "lib")
    monkeypatch.setattr(standard_library, "cache_folder", lambda: tmp_path / "cache")
    dataset = load_dataset(DatasetSettings(name="python-calls"))
    assert named(dataset) == [{"len", "os.path.join", "re.compile"}]
    assert (dataset.keys, dataset.owners, dataset.texts) == (
        ["box.Box.open"],
        ["box"],
        ["open Open the box."],
    )


def test_the_original_files_of_dawn_are_preferred(monkeypatch, write, tmp_path, named):
    parts = {"unique-hyperedges": "1 2\n", "nverts": "2\n2\n", "simplices": "1\n2\n1\n2\n", "times": "8\n7\n"}
    for part, content in parts.items():
        write(content, f"DAWN/DAWN-{part}.txt")
    monkeypatch.setenv("HYPERSET_DATA", str(tmp_path))
    dataset = load_dataset(DatasetSettings(name="DAWN"))
    assert (named(dataset), dataset.times.tolist()) == ([{"1", "2"}] * 2, [8, 7])
