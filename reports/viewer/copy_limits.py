"""The profile that a saved copy of a whole record is checked against.

A run's own profile is for a whole dataset. On one record most of its figures are undefined, such as
the sensitivity on a healthy subject, so the verdict would be incomplete for any algorithm.
"""

import json
from pathlib import Path

from ecg_conformance.harness.model.arrays import Plain
from ecg_conformance.harness.model.results import Results
from ecg_conformance.harness.model.scene import Scene
from ecg_conformance.reports.viewer.limits import BOUNDS, Limits

# The folder of each record's profile, and the profile that includes them all.
_EACH, _ALL = "limits", "limits.toml"
_KEPT = ("id", "metric", *BOUNDS, "if_claimed", "source", "reason")


def list_requirements(results: Results, suite: str, dataset: str, scene: Scene) -> list[Plain]:
    """Give the run's limits and the record's own, each to be checked only where it is defined."""
    kept = [
        {key: each[key] for key in _KEPT if each.get(key) is not None}
        | {"if_defined": each.get("if_defined") or each["metric"]}
        for _, each in Limits(results, suite, dataset).checked
        if each["metric"] not in scene.copy_limits
    ]
    own = [
        {"id": f"{metric}-{bound}-{limit:g}", "metric": metric, bound: limit, "if_defined": metric}
        | {"source": "Ours.", "reason": "The saved record must be analysed rightly."}
        for metric, limits in scene.copy_limits.items()
        for bound, limit in limits.items()
    ]
    return [{"suite": suite} | each for each in (*kept, *own)]


def write_profile(folder: Path, name: str, requirements: list[Plain]) -> Path:
    """Write a saved record's profile, and the folder's if there is none yet. Give the record's."""
    lines = ["format = 1"]
    for table in requirements:
        # TOML writes a string, a number and a truth value as JSON does.
        pairs = (f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in table.items())
        lines += ["", "[[requirement]]", *pairs]
    path = folder / _EACH / f"{name}.toml"
    path.parent.mkdir(exist_ok=True)
    with path.open("x", encoding="utf-8") as file:
        file.write("\n".join(lines) + "\n")
    if not (folder / _ALL).exists():
        (folder / _ALL).write_text(f'format = 1\ninclude = ["{_EACH}/*.toml"]\n', encoding="utf-8")
    return path
