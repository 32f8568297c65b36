"""`reference_impl.papers.haar`, under its shorter name."""

import sys

from reference_impl.papers import haar
from reference_impl.papers.haar import *  # noqa: F403

sys.modules[__name__] = haar
