"""Finding a bad connection: a scale or an offset between an output and its reference.

A suite says what to compare, with `Times` and `Values`. `times.py` and `values.py` fit, and
`hints.py` names what most records agree on. No score is ever computed from a fitted output.
"""
