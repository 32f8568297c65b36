"""The data that shaped the built-in algorithms, as each declares in `trained_on`.

docs/tuning.md explains each entry. A database that is named whole had a part in the tuning that
no list of records can mark off, such as its labels, its noise or other databases' excerpts.
"""

_BEAT_RECORDS = {
    "mitdb": (
        "101 106 108 109 112 114 115 116 118 119 122 124 201 203 205 207 208 209 215 220 223 "
        "230 102 104 107 217 "
    ),
    "svdb": (
        "800 802 806 808 810 821 823 825 829 841 843 847 849 851 855 857 859 863 865 867 871 "
        "873 875 879 881 883 887 889 891 "
    ),
    "cudb": ("cu01 cu05 cu07 cu11 cu13 cu17 cu19 cu23 cu25 cu29 cu31 cu35 "),
    "vfdb": ("418 420 422 424 426 428 430 605 609 611 614 "),
}
_LUDB = tuple(f"ludb/{number}" for number in range(1, 200, 4))

DELINEATORS = (*_LUDB, "qtdb")
REFERENCE = (
    *(f"{name}/{record}" for name, records in _BEAT_RECORDS.items() for record in records.split()),
    *DELINEATORS,
    *("afdb", "edb", "nstdb", "challenge-2015", "challenge-2017", "synthetic"),
)
MONITOR = tuple(name for name in REFERENCE if not name.startswith(("ludb", "challenge-2017")))
ST_HR = ("synthetic",)
