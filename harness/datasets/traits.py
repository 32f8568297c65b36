"""Choosing databases by their traits, so that suites and limits need not name them."""

from ecg_conformance.harness.datasets.catalogue import DATABASES
from ecg_conformance.harness.datasets.description import TRAITS
from ecg_conformance.harness.errors import InputError, suggest


def databases_with(*selectors: str) -> tuple[str, ...]:
    """Name the databases that fit any of the selectors, in the catalogue's order.

    A selector lists traits, all of which must hold. `not` before a trait excludes the databases
    that have the trait. A database's name counts as a trait of that database.

    Examples
    --------
    >>> databases_with("af, not noisy")
    ('mitdb', 'edb', 'afdb')
    """
    parsed = [_parse(selector) for selector in selectors]
    return tuple(
        name
        for name, database in DATABASES.items()
        if any(
            all((trait in {name, *database.traits}) == wanted for trait, wanted in terms)
            for terms in parsed
        )
    )


def _parse(selector: str) -> list[tuple[str, bool]]:
    """Give each trait of a selector, and whether a database must have the trait or lack it."""
    terms = []
    for part in selector.lower().split(","):
        term = " ".join(part.split())
        trait = term.removeprefix("not ")
        if trait not in TRAITS and trait not in DATABASES:
            raise InputError(f"There is no trait '{trait}'. {suggest(trait, TRAITS)}")
        terms.append((trait, trait == term))
    return terms
