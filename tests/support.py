"""Short cuts for the tests of suites."""

from ecg_conformance.harness.adapters import command
from ecg_conformance.harness.engine.scoring import score_suite
from ecg_conformance.harness.verdicts.profile import read_profile
from ecg_conformance.harness.verdicts.requirements import evaluate_requirement
from ecg_conformance.suites.common.condition_records import without_conditions
from ecg_conformance.suites.library import LIBRARY


def requirements_of(suite, profile="default"):
    name = f"default/{suite.name}" if profile == "default" else profile
    found = read_profile(LIBRARY.profiles[name], LIBRARY.profiles).requirement
    return [each for each in found if each.suite == suite.name]


def pooled_ids(suite, profile="default"):
    """The ids of the requirements that name no condition."""
    found = requirements_of(suite, profile)
    return {each.id for each in found if not each.metric.startswith("condition_")}


def totals_set(suite):
    """A suite's synthetic set without its condition records, which count in no total."""
    return without_conditions(suite.synthetic())


def outcomes(suite, result, dataset_name="synthetic", profile="default"):
    """The outcome of each requirement that a profile sets for this dataset, by id."""
    return {
        each.id: evaluate_requirement(
            each, suite.info.metrics[each.metric], dataset_name, result
        ).outcome
        for each in requirements_of(suite, profile)
        if not each.datasets or dataset_name in each.datasets
        if each.metric in result.metrics or not each.metric.startswith("condition_")
    }


def failed_requirements(suite, function, dataset=None, profile="default"):
    """The ids of the requirements that a function fails, on the synthetic set by default."""
    dataset = dataset or suite.synthetic()
    found = outcomes(suite, score_suite(suite, dataset, function), dataset.name, profile)
    return {name for name, outcome in found.items() if outcome == "fail"}


def find_command(path, options):
    return command.find_command(path, options, LIBRARY.capabilities)


def load_command(path, options):
    return find_command(path, options).load()
