import sys

import numpy as np
import pytest

from ecg_conformance.harness.engine.forks import Fork
from ecg_conformance.harness.files.columns.spool import open_spool, spooled

BLOCKS = [np.arange(6.0).reshape(3, 2), np.arange(10.0, 14).reshape(2, 2)]


def read(key, parse):
    return [(row, block.tolist()) for row, block in spooled(key, parse)]


@pytest.mark.skipif(sys.platform != "linux", reason="Jobs are forked only on Linux.")
def test_a_fork_reads_what_was_parsed_after_it_was_made(tmp_path):
    open_spool()
    fork = Fork(lambda key: read(key, lambda: iter([np.ones((1, 1))])), int, int, [])
    try:
        for count in (1, 2):
            expected = [(0, BLOCKS[0].tolist()), (3, BLOCKS[1].tolist())][:count]
            assert read((tmp_path, count), lambda n=count: iter(BLOCKS[:n])) == expected
            assert fork.call((tmp_path, count)) == expected
        # What the fork parses for itself does not disturb the shared file.
        assert fork.call((tmp_path, "other")) == [(0, [[1.0]])]
        assert read((tmp_path, 2), list) == expected
    finally:
        fork.dismiss()
        fork.wait()
