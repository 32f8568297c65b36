"""The built-in delineators other than `reference`, by name. Nothing is imported until used."""

DELINEATORS = {
    "wavelet-sl": "reference_impl.papers.wavelet.single_lead:delineate",
    "wavelet-slr": "reference_impl.papers.wavelet.selection:delineate",
    "wavelet-ml": "reference_impl.papers.wavelet.multilead:delineate",
    "spatial-velocity": "reference_impl.papers.spatial_velocity:delineate",
    "neurokit-dwt": "reference_impl.peers.neurokit_waves:DWT",
    "neurokit-cwt": "reference_impl.peers.neurokit_waves:CWT",
    "neurokit-prominence": "reference_impl.peers.neurokit_waves:PROMINENCE",
}
