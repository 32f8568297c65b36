"""The published tolerances that the report shows beside the errors.

Both sets are from secondary sources. A test checks that the `cse` and `iec` profiles agree.
"""

# The CSE working party's limit on the SD of each annotation's error.
CSE_SD_MS = {"p_on": 10.2, "p_off": 12.7, "qrs_on": 6.5, "qrs_off": 11.6, "t_off": 30.6}
# IEC 60601-2-25's limits on the mean and the SD of each global interval's error.
IEC_MEAN_SD_MS = {
    "p_duration": (10.0, 15.0),
    "pq": (10.0, 10.0),
    "qrs_duration": (10.0, 10.0),
    "qt": (25.0, 30.0),
}
