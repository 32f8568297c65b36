"""The process in which a Python algorithm runs.

It needs only numpy and Python 3.8. It is loaded under a private name and imports nothing of ours,
since the user's project may have its own `harness` or `reports`.
"""
