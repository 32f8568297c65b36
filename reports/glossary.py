"""The glossary of the report and the manual. `python -m` this module to print docs/glossary.md."""

BEAT_LETTERS = {
    "N": "normal",
    "S": "supraventricular",
    "V": "ventricular",
    "F": "fusion",
    "Q": "paced or unknown",
    "O": "no beat",
    "X": "no beat during a shutdown",
}
SUITE = "the group of tests for one task, such as finding heartbeats"
TERMS = {
    "+P, positive predictivity": "Of the events that the algorithm reports, the true share.",
    "AF": "Atrial fibrillation: an irregular rhythm with no P waves.",
    "Annotation": "A point on the ECG, such as a beat or a wave's onset, with its label.",
    "Asystole": "No heartbeat for several seconds.",
    "Average": "The mean of the records' own figures, so each record weighs the same.",
    "Beat letters in tables": ", ".join(f"{key} {words}" for key, words in BEAT_LETTERS.items())
    + ". Capitals are the reference's, and small letters the algorithm's.",
    "Beat letters on strips": "Also L and R bundle branch block; A, a and J supraventricular "
    "premature; e, j and E escape; / paced; f fusion with a paced beat.",
    "Bland-Altman plot": "Each error against the size of the measurement.",
    "bw, em, ma": "Kinds of noise: baseline wander, electrode motion and muscle artefact.",
    "c, n, cVLP, nVLP, cVLPj, nVLPj": "Groups of synthetic records: clean (c) or noisy (n), with a "
    "late potential (VLP), whose timing may jitter (j). A leading u means unselected.",
    "CI": "The 95% confidence interval: how far a figure might move with other subjects.",
    "Claim": "An optional task that the algorithm attempts, such as labelling beats.",
    "Condition": "A clinical or technical situation that is checked by itself.",
    "CSE": "Common Standards for Quantitative Electrocardiography, a project that published "
    "tolerances for wave boundaries.",
    "EC13, EC57": "ANSI/AAMI standards for cardiac monitors, and for testing rhythm and ST "
    "algorithms.",
    "F1": "The harmonic mean of sensitivity and positive predictivity.",
    "Gross": "Computed from the pooled counts of all records, so each beat weighs the same.",
    "HRV": "Heart-rate variability.",
    "Isolated": "Run with no access to the network, the reference labels or the results.",
    "LASd": "How long the end of the filtered QRS stays under 40 µV.",
    "Late potential, VLP": "A signal of microvolts at the end of the QRS complex.",
    "Learning period": "The start of a record, which is not scored.",
    "LF, HF": "The power of HRV at low and at high frequencies.",
    "Marginal": "The confidence interval straddles the limit.",
    "P, QRS, T": "The waves of a beat: the atria's activation, the ventricles' activation and "
    "their recovery. On a strip, (P is the P wave's onset and P) is its end.",
    "pNN50, RMSSD": "Of the differences between successive normal RR intervals: the share over "
    "50 ms, and the root mean square.",
    "PR, QT, RR": "The intervals from P onset to QRS onset, from QRS onset to T end, and between "
    "beats. QTc is QT corrected for heart rate.",
    "Profile": "The set of requirements, each a limit on one figure.",
    "QRSd": "The duration of the filtered QRS.",
    "Reference": "The labels that are taken as the truth.",
    "RMS40": "The root-mean-square voltage of the filtered QRS's last 40 ms.",
    "SD": "Standard deviation: how widely values scatter.",
    "SDNN": "The SD of the intervals between normal beats.",
    "Se, sensitivity": "Of the true events, the share that the algorithm finds.",
    "Shutdown": "A time during which the algorithm declares the signal unreadable.",
    "SNR": "Signal-to-noise ratio, in dB. Lower is noisier.",
    "Sp, specificity": "Of the cases with no event, the share in which none is reported.",
    "ST": "The segment between QRS and T. A shift in its level may mean ischaemia.",
    "Suite": f"{SUITE.capitalize()}.",
    "SVEB, VEB": "Supraventricular and ventricular ectopic beats, which start outside the sinus "
    "node.",
    "TP, FN, FP": "Counts of events found, missed and falsely reported.",
    "VF, VT": "Ventricular flutter or fibrillation, and ventricular tachycardia.",
}


def manual_page() -> str:
    """Give the glossary as a page of the manual."""
    rows = "".join(f"| {term} | {meaning} |\n" for term, meaning in TERMS.items())
    return (
        "# Glossary\n\n<!-- Made by: python -m ecg_conformance.reports.glossary -->\n\n"
        f"| Term | Meaning |\n| --- | --- |\n{rows}"
    )


if __name__ == "__main__":
    print(manual_page(), end="")
