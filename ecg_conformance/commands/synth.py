"""`synth`."""

from pathlib import Path
from typing import Annotated

import typer

from ecg_conformance.commands import parameters as p
from ecg_conformance.console import count_steps


def synth(
    suite: Annotated[str, typer.Option(metavar="NAME", help="Whose synthetic set.")] = "beats",
    records: p.Records = None,
    seed: p.Seed = 0,
    settings: p.Settings = None,
    out: p.Out = Path("ecg-synthetic"),
) -> None:
    """Write a synthetic set as WFDB records, with labels and a manifest."""
    from ecg_conformance.harness.datasets.export import export_dataset
    from ecg_conformance.harness.engine.plan import ANY_ALGORITHM, make_plan
    from ecg_conformance.harness.model.options import split_names, split_pairs
    from ecg_conformance.harness.model.request import Request
    from ecg_conformance.harness.verdicts.profile import Profile
    from ecg_conformance.suites.library import LIBRARY

    request = Request(
        algorithm=ANY_ALGORITHM,
        suites=[suite],
        datasets=["synthetic"],
        records=split_names(records, "--records"),
        seed=seed,
        settings=split_pairs(settings or [], "--set"),
    )
    (entry,) = make_plan(request, Profile(), set(LIBRARY.methods.values()), LIBRARY).entries
    given = {
        k: v for k, v in entry.suite.settings.items() if v != entry.suite.known_settings[k].default
    }
    with count_steps(suite, len(entry.dataset.cases)) as step:
        export_dataset(entry.dataset, out, seed, suite, lambda _: step(), given)
    typer.echo(f"Wrote {len(entry.dataset.cases)} records to {out}, from seed {seed}.")
