"""Small records for the tests."""

from dataclasses import replace

from ecg_conformance.suites.late_potentials.recording import Recipe, make_record
from ecg_conformance.synthetic.potentials.bursts import Potential

POTENTIAL = Potential(amplitude_uv=15, duration_ms=50, position_ms=-3, jitter_ms=0)
PLAIN = Recipe(
    seed=0,
    name="test",
    qrs_ms=90,
    fine_uv=75,
    beats=70,
    noise_uv=3,
    mains_uv=0,
    mains_hz=50,
    potential=None,
)


def record_with(**changes):
    return make_record(replace(PLAIN, **changes), True)
