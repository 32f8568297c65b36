"""Every built-in algorithm, by name, as the `module:attribute` that its worker imports."""

from ecg_conformance.reference_impl.peers import DETECTORS

DELINEATORS = {
    "wavelet-sl": f"{__package__}.papers.wavelet.single_lead:delineate",
    "wavelet-slr": f"{__package__}.papers.wavelet.selection:delineate",
    "wavelet-ml": f"{__package__}.papers.wavelet.multilead:delineate",
    "spatial-velocity": f"{__package__}.papers.spatial_velocity",
    "neurokit-dwt": f"{__package__}.peers.neurokit_waves:DWT",
    "neurokit-cwt": f"{__package__}.peers.neurokit_waves:CWT",
    "neurokit-prominence": f"{__package__}.peers.neurokit_waves:PROMINENCE",
    "wfdb-delineate": f"{__package__}.peers.wfdb_waves:delineate",
}
GROUPS = {
    "Our best, for every suite": {"reference": f"{__package__}.reference"},
    "QRS detector": {"haar": f"{__package__}.papers.haar", **DETECTORS},
    "Real-time monitor": {
        "reference-monitor": f"{__package__}.best.live:Monitor",
        "haar-monitor": f"{__package__}.monitor:Monitor",
    },
    "Delineator": DELINEATORS,
    "Late-potential analyser": {
        "simson": f"{__package__}.papers.late_potentials.simson",
        "fir": f"{__package__}.papers.late_potentials.fir",
    },
    "Exercise-test analyser": {"st-hr": f"{__package__}.papers.st_hr"},
}
ALGORITHMS = {name: target for group in GROUPS.values() for name, target in group.items()}
