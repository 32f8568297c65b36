"""Both sides' readings as WFDB files, from which `mxm` computes our `hr_error`.

`mxm` differs from EC57's rule in two ways, and the files avoid both. It divides by the number of
all test readings, so only those that count are written. It counts the last test reading twice
unless that follows the last reference reading, so the reference ends with that reading's partner,
and the reading is moved to just after it if need be. No pair changes.
"""

from pathlib import PurePosixPath

from ecg_conformance.harness.files.wfdb_format.annotations import encode_annotations
from ecg_conformance.harness.files.wfdb_format.header import encode_bare_header
from ecg_conformance.harness.store.file_names import annotation_path
from ecg_conformance.suites.detection.heart_rate.scoring import Comparison
from ecg_conformance.suites.detection.rates import rate_marks


def mxm_files(dataset: str, case: str, comparison: Comparison) -> dict[str, bytes]:
    """Give a header, the reference (`.atr`) and the test (`.tst`), by path. None if no pairs."""
    if not len(comparison.partner):
        return {}
    reference, test, fs = comparison.reference, comparison.test, comparison.fs
    kept = slice(comparison.partner[-1] + 1)
    samples = test.sample.copy()
    samples[-1] = max(samples[-1], reference.sample[kept][-1] + 1)
    length = max(comparison.edges[-1], samples[-1] + 1)
    contents = {
        "hea": encode_bare_header(case, fs, length),
        "atr": encode_annotations(rate_marks(reference.sample[kept], reference.bpm[kept]), fs),
        "tst": encode_annotations(rate_marks(samples, test.bpm), fs),
    }
    files = {}
    for extension, content in contents.items():
        path = PurePosixPath(annotation_path("heart-rate", dataset, case, extension))
        files[str(path.parent / "mxm" / path.name)] = content
    return files
