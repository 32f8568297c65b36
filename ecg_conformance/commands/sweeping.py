"""`run --sweep`."""

from ecg_conformance.console import grid, say
from ecg_conformance.harness.engine.sweep import run_sweep
from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.model.formatting import format_quantity
from ecg_conformance.harness.model.options import split_values
from ecg_conformance.harness.model.request import Execution, Request
from ecg_conformance.harness.store.file_names import RESULTS
from ecg_conformance.harness.store.folder import open_folder
from ecg_conformance.reports import sweep as page
from ecg_conformance.suites.library import LIBRARY
from ecg_conformance.terminal import show_progress


def sweep_option(request: Request, execution: Execution, given: list[str]) -> int:
    """Score an option's values, write and print their figures, and give the exit status."""
    if len(given) > 1:
        raise InputError("--sweep is given twice. Sweep one option, and set the rest by --option.")
    option, values = split_values(given[0], "--sweep")
    with open_folder(execution.out) as folder, show_progress(resumable=False) as show:
        if RESULTS in folder.previous:
            raise InputError(f"{execution.out}: it holds a run. Give the sweep another --out.")
        folder.check_replaceable([page.PAGE])
        sweep = run_sweep(request, option, values, execution, LIBRARY, show)
        folder.stage(page.render_sweep(sweep))
        folder.commit()
    say(f"{sweep.algorithm}, with {len(values)} values of {option}", "bold")
    for table in sweep.tables:
        say(f"\n{table.suite} on {table.dataset}: {table.size}", "bold")
        rows = [
            [m.title, *(format_quantity(point.metrics.get(name), m.unit) for point in table.points)]
            for name, m in table.shown.items()
        ]
        grid([[option, *map(page.name_value, table.points)], *rows])
    failures = page.list_failures(sweep)
    for line in failures:
        say(f"  {line}", "red")
    for note in sweep.notes:
        say(f"  Note: {note}", "dim")
    say(f"\n{page.describe_tuning(sweep)}", "yellow")
    say(f"Table and curve: {execution.out / page.PAGE}")
    return 1 if failures else 0
