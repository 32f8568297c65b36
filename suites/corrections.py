"""The one table of what each release corrected or added. No former rule is kept in the code.

A new suite or synthetic record needs no row: it names its release in its own `since`.
"""

from ecg_conformance.harness.corrections import Correction, Corrections

_RATE_NOTES = (
    "A heart rate in a note now keeps the decimals after a comma, and one that is negative or "
    "infinite is not scored."
)

# Patterns of the metrics that release 0.2.0 added to each suite.
_ADDED_IN_0_2 = {
    "beats": "*_false_per_hour paced_as_veb_rate unclassified_rate latency_* unreadable_share "
    "missed_* se_* false_*",
    "rhythm": "*_specificity *_false_per_hour *_sustained_se *_free_share *_pieces *_delay_* "
    "*_latency_* strip_*",
    "noise": "timing_* *unreadable_share",
    "robustness": "chunks_* label_* af_* vf_* shutdown_* heart_rate_*",
    "delineation": "?_peak_agreement qrs_peak_agreement t_on_agreement lead_*_agreement "
    "wave_*_agreement wave_*_sp p_false_per_h",
    "late-potentials": "vlp_unselected_* *_noisy_agreement onset_* offset_* averaged_agreement "
    "averaged_qrs_error filter* noise_agreement beats_agreement limits_agreement",
    "st": "st_extrema_measured st_trend_* st_*_agreement st_peak_* st_pieces st_*false_per_hour",
    "exercise": "matched_* slope_1min_gain_error slope_1min_correlation",
}

_ROWS = (
    *(
        Correction("0.2.0", suite, tuple(names.split()), "These metrics are new.", "new metrics")
        for suite, names in _ADDED_IN_0_2.items()
    ),
    Correction(
        "0.2.0",
        "*",
        ("profile-settings",),
        "A run that overrides its profile's settings is now incomplete.",
        "new requirements",
    ),
    Correction(
        "0.2.0",
        "beats",
        ("rr_rms_ms",),
        "The RR error now takes every step of the comparison, as bxb does, and not only the pairs.",
    ),
    Correction(
        "0.2.0",
        "beats",
        ("shutdown_*",),
        "As in bxb, a shutdown annotation that stands alone now ends before the next annotation, "
        "and the total shutdown time includes the learning period.",
    ),
    Correction(
        "0.2.0",
        "rhythm",
        ("ve_*", "sve_*"),
        "As in rxr, a shutdown annotation that stands alone no longer ends a run, and the beats "
        "inside a shutdown span that the algorithm returns form no run.",
        needs_files=True,
        or_claim="shutdown",
    ),
    Correction(
        "0.2.0",
        "noise",
        ("bursts", "recovery_*"),
        "A reference's shutdown annotation that nothing clears is now a burst that ends.",
        needs_files=True,
    ),
    Correction(
        "0.2.0",
        "averaging",
        ("readable_*",),
        "A reference's shutdown annotation that nothing clears no longer makes the rest of the "
        "record unreadable.",
        needs_files=True,
    ),
    Correction(
        "0.2.0",
        "late-potentials",
        ("qrsd_agreement", "lasd_agreement", "rms40_agreement"),
        "Measurements are now compared with the pure beat through the filter that is declared.",
    ),
    Correction(
        "0.2.0",
        "st",
        (
            *("st_episode_*", "st_duration_*", "st_ref_s", "st_test_s", "st_overlap_s"),
            *("st_*_agreement", "st_peak_*", "st_pieces", "st_*false_per_hour"),
        ),
        "ST episodes whose notes name no signal now count for the signals combined, as in epicmp.",
    ),
    Correction(
        "0.2.0", "*", ("*",), "A metric that the labels do not cover is now null.", "unlabelled"
    ),
    Correction(
        "0.2.0", "*", ("*",), "The gate now watches every metric that can get worse.", "newly gated"
    ),
    Correction(
        "0.3.0",
        "monitor",
        ("tall_t_rejected_mv",),
        "A record whose T wave is counted now scores 0 mV, and not the next lower height.",
    ),
    Correction(
        "0.3.0", "monitor", ("*_failures", "*_bpm", "*_mv", "*_pct"), _RATE_NOTES, needs_files=True
    ),
    Correction("0.3.0", "heart-rate", ("hr_*",), _RATE_NOTES, needs_files=True),
    Correction(
        "0.3.0",
        "heart-rate",
        ("hrv_within", "hrv_own_within", "tinn_*", "vlf_*", "lf_*", "hf_*"),
        "An algorithm's own TINN and band powers may now agree with any accepted estimator.",
    ),
    Correction(
        "0.3.0",
        "rhythm",
        (
            "strip_classified_*",
            "strip_unclassified",
            "strip_noise_se",
            "strip_f1*",
            "strip_threshold*",
        ),
        "These metrics are new.",
        "new metrics",
    ),
    Correction(
        "0.3.0",
        "rhythm",
        ("rhythm-strips-one-threshold",),
        "A probability of AF must have one threshold.",
        "new requirements",
    ),
    Correction(
        "0.3.0",
        "*",
        ("match-window",),
        "A run is now incomplete if its match window would pass a metronome.",
        "new requirements",
    ),
    Correction("0.3.0", "*", ("condition_*",), "These metrics are new.", "new metrics"),
    Correction(
        "0.3.0", "*", ("*",), "A bias that changes sign now counts in full.", "changes of sign"
    ),
    Correction(
        "0.3.0", "*", ("*",), "An exported synthetic set now keeps its own limits.", "exports"
    ),
    Correction(
        "0.3.0",
        "*",
        ("*",),
        "The confidence intervals were too narrow. Fixed tests, counts, extremes and figures from "
        "under 10 subjects now get none.",
        "confidence intervals",
    ),
)
CORRECTIONS = Corrections(_ROWS)
