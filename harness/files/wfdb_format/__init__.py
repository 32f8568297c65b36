"""WFDB records and annotation files.

Each module says why it does not leave its work to the `wfdb` package. The behaviour that those
reasons cite is shown by `tests/harness/files/test_wfdb_package.py`, whose tests fail when a reason
no longer holds. `benchmarks/wfdb_package.py` compares speed, memory and results.
"""
