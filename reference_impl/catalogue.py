"""Every built-in algorithm, by name, as the `module:attribute` that its worker imports."""

from reference_impl.peers import DETECTORS

DELINEATORS = {
    "wavelet-sl": "reference_impl.papers.wavelet.single_lead:delineate",
    "wavelet-slr": "reference_impl.papers.wavelet.selection:delineate",
    "wavelet-ml": "reference_impl.papers.wavelet.multilead:delineate",
    "spatial-velocity": "reference_impl.papers.spatial_velocity:delineate",
    "neurokit-dwt": "reference_impl.peers.neurokit_waves:DWT",
    "neurokit-cwt": "reference_impl.peers.neurokit_waves:CWT",
    "neurokit-prominence": "reference_impl.peers.neurokit_waves:PROMINENCE",
}
GROUPS = {
    "Our best, for every suite": {"reference": "reference_impl.reference"},
    "QRS detector": {"haar": "reference_impl.papers.haar", **DETECTORS},
    "Real-time monitor": {"haar-monitor": "reference_impl.monitor:Monitor"},
    "Delineator": DELINEATORS,
    "Late-potential analyser": {
        "simson": "reference_impl.papers.late_potentials.simson",
        "fir": "reference_impl.papers.late_potentials.fir",
    },
    "Exercise-test analyser": {"st-hr": "reference_impl.papers.st_hr"},
}
ALGORITHMS = {name: target for group in GROUPS.values() for name, target in group.items()}
