import bz2
import gzip
import lzma
import subprocess
import sys

import pytest

from hyperset.core.errors import HypersetError
from hyperset.io.formats.stream import byte_blocks

FIRST, SECOND = b"tea,jam\n" * 200_000, b"egg,rye\n"
PACKS = pytest.mark.parametrize(
    "pack", [gzip.compress, bz2.compress, lambda data: lzma.compress(data, preset=0)], ids=["gz", "bz2", "xz"]
)


@PACKS
def test_every_stream_is_read_whatever_the_padding(pack, write):
    parts = [pack(FIRST), bytes(4), pack(b""), pack(SECOND), bytes(100_000), pack(SECOND), bytes(8)]
    assert b"".join(byte_blocks(write(b"".join(parts)))) == FIRST + SECOND * 2


@PACKS
def test_a_later_stream_that_is_damaged_or_cut_off_is_refused(pack, write):
    packed = pack(SECOND)
    for rest in (b"?" + packed[1:], packed[:3], packed[:-5]):
        with pytest.raises(HypersetError, match="damaged or cut-off"):
            list(byte_blocks(write(packed + rest)))


def test_a_python_without_lzma_and_bz2_reads_the_other_files(write):
    program = """
import sys
from pathlib import Path
for name in ("lzma", "bz2"):
    sys.modules[name] = sys.modules["_" + name] = None
sys.path.insert(0, sys.argv[1])
from hyperset.core.errors import HypersetError
from hyperset.io.formats.stream import byte_blocks
for path in sys.argv[2:]:
    try:
        print(*byte_blocks(Path(path)))
    except HypersetError as error:
        print(error)
"""
    paths = [write(module.compress(SECOND), module.__name__) for module in (gzip, bz2, lzma)]
    source = sys.modules["hyperset"].__path__[0] + "/.."
    output = subprocess.check_output([sys.executable, "-c", program, source, *paths], text=True)
    plain, bzip2, xz = output.splitlines()
    assert plain == repr(SECOND)
    assert "bzip2, which this Python was built without" in bzip2 and "xz, which this Python" in xz
