"""Other projects' algorithms, called as their documentation says and otherwise left alone.

Importing this package imports none of the libraries. Each module's `__version__` is its library's,
which the report gives as the algorithm's.
"""

# Each of NeuroKit2's detectors, with the cleaning that NeuroKit2 pairs with that detector. A
# detector with no cleaning of its own gets NeuroKit2's default. `emrich2023` is left out, as it
# needs a further package.
NEUROKIT_CLEANING = {
    "neurokit": "neurokit",
    "christov2004": "christov2004",
    "elgendi2010": "elgendi2010",
    "engzeemod2012": "engzeemod2012",
    "gamboa2008": "gamboa2008",
    "hamilton2002": "hamilton2002",
    "kalidas2017": "kalidas2017",
    "khamis2016": "neurokit",
    "manikandan2012": "neurokit",
    "martinez2004": "neurokit",
    "nabian2018": "neurokit",
    "pantompkins1985": "pantompkins1985",
    "promac": "neurokit",
    "rodrigues2021": "neurokit",
    "ssf": "ssf",
    "zong2003": "zong2003",
}

DETECTORS = {
    **{
        f"neurokit-{method}".removesuffix(
            "-neurokit"
        ): f"{__name__}.neurokit_beats:METHODS.{method}"
        for method in NEUROKIT_CLEANING
    },
    "sleepecg": f"{__name__}.sleepecg_beats:detect",
    "xqrs": f"{__name__}.xqrs:detect",
}
