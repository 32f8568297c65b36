"""Whether two runs put the same questions to their algorithms, and so can be compared.

The second may have more suites, datasets and records than the first, which are then left out.
"""

from collections.abc import Collection, Iterator

from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.model.formatting import count_of, list_names
from ecg_conformance.harness.model.request import Request
from ecg_conformance.harness.model.results import DatasetResult, Results
from ecg_conformance.harness.verdicts.identity import data_differences

_LEAD = "the lead (--lead)"
_Place = tuple[str, str, str]
_Leads = tuple[str, ...]


def refuse_differences(differences: list[str], first: object, second: object) -> None:
    """Raise an `InputError` that lists the differences, if there are any."""
    if differences:
        raise InputError(
            f"{first} and {second} cannot be compared:\n"
            + "".join(f"  - {difference}\n" for difference in dict.fromkeys(differences))
            + "Run both on the same data with the same options, or make a new baseline."
        )


def request_differences(
    first: Results, request: Request, pairs: Collection[tuple[str, str]]
) -> list[str]:
    """List what differs that is known before a run starts."""
    before = Request.model_validate(first.provenance.request)
    values: dict[str, tuple[object, object]] = {
        "the seed": (before.seed, request.seed),
        "the reference annotator": (before.reference, request.reference),
    }
    # Another --lead may still feed the very leads that the first run's algorithm got.
    if request.lead and set(_fed_leads(first).values()) != {(request.lead.lower(),)}:
        values[_LEAD] = (_lead_option(first), request.lead.lower())
    differences = [_differs(name, a, b) for name, (a, b) in values.items() if a != b]
    names = [
        {f"{suite} on {dataset}" for suite, dataset in each} for each in (run_pairs(first), pairs)
    ]
    return differences + list(_lacking("the suites and datasets", *names))


def protocol_differences(first: Results, second: Results) -> list[str]:
    """List all that differs in the data, the seed or the protocol."""
    request = Request.model_validate(second.provenance.request)
    options = _lead_option(first), _lead_option(second)
    differences = request_differences(
        first, request.model_copy(update={"lead": None}), run_pairs(second)
    )
    fed = _shared_leads(first, second)
    if options[0] != options[1] and (not fed or any(a != b for a, b in fed.values())):
        differences.append(_differs(_LEAD, *options))
    # Scoring files needs no signals, so such a run may have read fewer files.
    same_files = "files" not in (first.algorithm.kind, second.algorithm.kind)
    for suite, dataset in run_pairs(first):
        if other := second.suites.get(suite, {}).get(dataset):
            found = _dataset_differences(first.suites[suite][dataset], other, same_files)
            differences += [f"{dataset}: {difference}" for difference in found]
    return differences


def note_leads(first: Results, second: Results, names: tuple[str, str]) -> list[str]:
    """Say where two runs' algorithms got different leads, in words that ignore the runs' order."""
    fed = _shared_leads(first, second)
    unlike = sorted(place for place, (a, b) in fed.items() if a != b)
    notes = []
    for dataset in dict.fromkeys(place[1] for place in unlike):
        suite, _, case = next(place for place in unlike if place[1] == dataset)
        given = sorted(
            f"{name} got {', '.join(run.suites[suite][dataset].cases[case].leads)}"
            for name, run in zip(names, (first, second), strict=True)
        )
        count = count_of(len({place[2] for place in unlike if place[1] == dataset}), "record")
        notes.append(
            f"{dataset}: the leads fed differ in {count}. In record {case}, {'; '.join(given)}. "
            "Use --lead to feed both the same lead."
        )
    return notes


def _lead_option(results: Results) -> str | None:
    lead: str | None = results.provenance.request.get("lead")
    return lead and lead.lower()


def _fed_leads(results: Results) -> dict[_Place, _Leads]:
    """Give the leads that the algorithm got, for each case where they are known."""
    return {
        (suite, dataset, name): tuple(lead.lower() for lead in case.leads)
        for suite, dataset in run_pairs(results)
        for name, case in results.suites[suite][dataset].cases.items()
        if case.leads and (results.algorithm.kind != "files" or _lead_option(results))
    }


def _shared_leads(first: Results, second: Results) -> dict[_Place, tuple[_Leads, _Leads]]:
    theirs = _fed_leads(second)
    return {key: (ours, theirs[key]) for key, ours in _fed_leads(first).items() if key in theirs}


def run_pairs(results: Results) -> list[tuple[str, str]]:
    """List the suites and datasets that a run scored."""
    return [(suite, dataset) for suite, datasets in results.suites.items() for dataset in datasets]


def _dataset_differences(a: DatasetResult, b: DatasetResult, same_files: bool) -> Iterator[str]:
    if a.version != b.version:
        yield _differs("the version", a.version, b.version)
    for name in sorted(a.settings.keys() & b.settings.keys()):
        if a.settings[name] != b.settings[name]:
            yield _differs(f"the setting '{name}'", a.settings[name], b.settings[name])
    yield from _lacking("the records", set(a.cases), set(b.cases))
    common = [(name, case, b.cases[name]) for name, case in a.cases.items() if name in b.cases]
    if learning := [(x, y) for _, x, y in common if x.learning_s != y.learning_s]:
        x, y = learning[0]
        yield _differs("the learning period", f"{x.learning_s:g} s", f"{y.learning_s:g} s")
    if counted := [name for name, x, y in common if x.in_totals != y.in_totals]:
        yield f"only one of them counts these records in its totals: {list_names(counted)}"
    yield from data_differences(a, b, same_files)


def _differs(name: str, first: object, second: object) -> str:
    shown = ["not set" if value is None else value for value in (first, second)]
    return f"{name} is {shown[0]} in the first and {shown[1]} in the second"


def _lacking(what: str, first: set[str], second: set[str]) -> Iterator[str]:
    if only := first - second:
        yield f"{what} differ: only the first has {list_names(sorted(only))}"
