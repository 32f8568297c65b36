"""The public databases: what each holds, and whose work it is."""

from ecg_conformance.harness.datasets.description import Database, Excerpts
from ecg_conformance.harness.errors import InputError, suggest

PHYSIONET_URL = "https://physionet.org/files"
PHYSIONET_CREDIT = "PhysioNet (Goldberger et al., Circulation 2000)"


def _names(numbers: str, prefix: str = "", digits: int = 1) -> tuple[str, ...]:
    """Spell out numbers and ranges, such as `100-109 111`."""
    spans = [[int(end) for end in part.split("-")] for part in numbers.split()]
    return tuple(prefix + str(n).zfill(digits) for s in spans for n in range(s[0], s[-1] + 1))


def _same_person(*groups: tuple[str, ...]) -> dict[str, str]:
    return {record: group[0] for group in groups for record in group}


_EDB_PEOPLE = ("118 119 121 122", "123-126", "129 133", "136 139", "147 148", "154 155", "162 163")
_NSTDB_LEVELS = ("e24", "e18", "e12", "e06", "e00", "e_6")
_NSTDB = {f"{clean}{level}": clean for clean in ("118", "119") for level in _NSTDB_LEVELS}
_LUDB_LEADS = ("i", "ii", "iii", "avr", "avl", "avf", "v1", "v2", "v3", "v4", "v5", "v6")
_EC13 = tuple(
    f"aami{name}" for name in ("3a", "3b", "3c", "3d", "4a", "4a_d", "4a_h", "4b", "4b_d", "4b_h")
)
_STRIPS = _names("1-8528", "A", 5)
# The first letter of each record from 100 on, which is that of its alarm.
_ALARM_LETTERS = (
    "vvvaaatttatvtvtvtttvffvabbbvvffvvvavvffvvvavfavvvtttavvvttvvvavavavavvaaatt"
    "tvvavvvvbbaabvfftttvtfvvvvvvavvvvttvvvttbbvvabvvavaabbbvbvvttfftatvvvvvvvvt"
    "vttvvvvvvvffvttbaabbtvaavvttaavfvvtbbaavvvvvvvvavbtaavftavbvaavbbavvvvtfvvv"
    "vvvvvbbbtvtvvvbbbtttafvvbttfvvvtttvvvfavvvvvvvvavvvaaabvvattaabbbvavttvaavv"
    "vvvvvvtfftttttfftttvavavttvvbatvvvtaavvaffaattatvafbvvvbbatvvaavvavtttvvvvf"
    "vvttvvvvvbbbbbvavvfbbtbvffvvttvttttvvavabbbvvttvvtvaabffvvvvvvbbavvvfffttvv"
    "avvbbaavavbbbfvtvtvvvvfvvvftbvtvavavfbbtvaffttvvvabvfaafavavfvvftvvbfvvvtva"
    "vvvvvvavvvvvfvavvfvvavvvvaavaavbfvbvatvbtvaabavbavavttttbvtbbvvtttfvtabvfta"
    "tvtbvabtbtvvavvattvtvvbavvvvvvbtvvbavtvtattvttatvvaftbatvbvvtvtvbvvvfvvtvvv"
    "vatavavvvvattvftvfvbvavafttavvvvavvavtvvvttvabtavbavvvfvvbvvbvvbbbbvvvvvavb"
)
_ALARMS = tuple(f"{letter}{n}{'sl'[n % 2]}" for n, letter in enumerate(_ALARM_LETTERS, 100))
_VFDB = _names("418-430 602 605 607 609-612 614 615")
_AFDB = _names(
    "735 3665 4015 4043 4048 4126 4746 4908 4936 5091 5121 5261 6426 6453 6995 7162 7859 7879 "
    "7910 8215 8219 8378 8405 8434 8455",
    digits=5,
)


def _aha_form(digit: int) -> tuple[str, ...]:
    """Name the AHA records by their second digit: 0 and 1 last 3 hours, 2 and 3 last 35 minutes."""
    return tuple(f"{kind}{digit}{n:02}" for kind in range(1, 9) for n in range(1, 11))


# Each record's short form. Forms 1 and 3 are a second series, which most copies lack.
_AHA_SHORT = {
    name: short
    for digit in (0, 1, 3)
    for name, short in zip(_aha_form(digit), _aha_form(2 + digit % 2), strict=True)
}

_ALL = (
    Database(
        "mitdb",
        "MIT-BIH Arrhythmia Database",
        "Moody and Mark",
        "mit-bih-arrhythmia-database",
        _names("100-109 111-119 121-124 200-203 205 207-210 212-215 217 219-223 228 230-234"),
        labelled=("veb", "sveb", "af", "vf"),
        paced=_names("102 104 107 217"),
        subjects=_same_person(("201", "202")),
    ),
    Database(
        "edb",
        "European ST-T Database",
        "Taddei et al.",
        "european-st-t-database",
        _names(
            "103-108 110-116 118 119 121-127 129 133 136 139 147 148 151 154 155 159 161-163 166 "
            "170 202-208 210-213 302-306 403-406 408-411 413 415 417 418 501 509 515 601-607 "
            "609-615 704 801 808 817 818 1301 1302 1304",
            "e",
            4,
        ),
        labelled=("veb", "sveb", "af", "vf", "st"),
        subjects=_same_person(*(_names(group, "e", 4) for group in _EDB_PEOPLE)),
    ),
    Database(
        "nstdb",
        "MIT-BIH Noise Stress Test Database",
        "Moody, Muldrow and Mark",
        "mit-bih-noise-stress-test-database",
        tuple(_NSTDB),
        labelled=("veb", "sveb", "af", "vf"),
        features=("noisy",),
        signal_repair="centred-on-zero",
        noise_records=("bw", "em", "ma"),
        subjects=_NSTDB,
        notes=(
            "All its records are made from two recordings, MIT-BIH 118 and 119.",
            "Its headers' baseline of 1024 is read as 0, which removes an offset of 5.12 mV.",
        ),
    ),
    Database(
        "qtdb",
        "QT Database",
        "Laguna et al.",
        "qt-database",
        _names(
            "30-52 100 102-104 114 116 117 123 213 221 223 230-233 301 302 306-308 310 803 808 811 "
            "820 821 840 847 853 871-873 883 891 14046 14157 14172 15814 16265 16272 16273 16420 "
            "16483 16539 16773 16786 16795 17152 17453",
            "sel",
        )
        + _names(
            "104 106 107 110-112 114 116 121 122 124 126 129 133 136 166 170 203 210 211 303 405 "
            "406 409 411 509 603 604 606 607 609 612 704",
            "sele",
            4,
        ),
        # Few excerpts have a rhythm note. ST is annotated and scored only in the European ones.
        labelled=("veb", "sveb", "st"),
        features=("waves", "all-p-waves"),
        excerpts=Excerpts(
            "sele",
            "The labels count from the start of the two-hour record, which an excerpt does not "
            "hold. An algorithm that counts from the excerpt's start is wrong by the deviation "
            "there. sele0112's extremum reads 100 µV, where the European ST-T Database has "
            "1000 µV.",
        ),
        label_repair="st-excerpt",
        annotators=("atr", "q1c", "q2c"),
        unlabelled=_names("30-52", "sel"),
        subjects=_same_person(*(_names(group, "sele", 4) for group in _EDB_PEOPLE)),
    ),
    Database(
        "ludb",
        "Lobachevsky University Electrocardiography Database",
        "Kalyakulina et al.",
        "lobachevsky-university-electrocardiography-database",
        _names("1-200"),
        labelled=(),
        features=("waves", "all-waves"),
        signal_repair="stored-as-microvolts",
        version="1.0.1",
        annotators=_LUDB_LEADS,
        is_holter=False,
        subfolder="data",
        unlabelled=_names("1-200"),
        notes=("Its stored values are read as µV, since its headers scale each lead to 1 mV.",),
    ),
    Database(
        "svdb",
        "MIT-BIH Supraventricular Arrhythmia Database",
        "Greenwald",
        "mit-bih-supraventricular-arrhythmia-database",
        _names("800-812 820-829 840-894"),
        labelled=("veb", "sveb"),
    ),
    Database(
        "cudb",
        "Creighton University Ventricular Tachyarrhythmia Database",
        "Nolle et al.",
        "cu-ventricular-tachyarrhythmia-database",
        _names("1-35", "cu", 2),
        labelled=("vf",),
        features=("arrest",),
        # Its converter saturates at -2048, which format 212 reserves for an invalid sample.
        signal_repair="clipped-at-rail",
        notes=("Its labels mark every beat as N, so they say nothing of ectopic beats.",),
    ),
    Database(
        "vfdb",
        "MIT-BIH Malignant Ventricular Ectopy Database",
        "Greenwald",
        "mit-bih-malignant-ventricular-ectopy-database",
        _VFDB,
        labelled=("vf",),
        features=("arrest",),
        label_repair="vf-in-notes",
        unlabelled=_VFDB,
        has_rhythms=True,
        notes=(
            "It has no beat labels. VF runs from a rhythm note (VF, (VFIB or (VFL to any other, "
            "so VF that is reported during (NOISE or (VT counts as false.",
        ),
    ),
    Database(
        "afdb",
        "MIT-BIH Atrial Fibrillation Database",
        "Moody and Mark",
        "mit-bih-atrial-fibrillation-database",
        _AFDB,
        labelled=("af",),
        extras=("qrs",),
        unlabelled=_AFDB,
        has_rhythms=True,
        no_signals=dict.fromkeys(("00735", "03665"), 36_000.0),
        notes=("Only its rhythm notes are used, since its beats (.qrs) were never audited.",),
    ),
    Database(
        "challenge-2015",
        "PhysioNet/CinC Challenge 2015",
        "Clifford et al.",
        "reducing-false-arrhythmia-alarms-in-the-icu-the-physionetcomputing-in-cardiology-"
        "challenge-2015",
        _ALARMS,
        labelled=(),
        features=("alarms",),
        annotators=(),
        is_holter=False,
        subfolder="training",
        signal_extension="mat",
        own_checksums="training/SHA256SUMS",
        unlabelled=_ALARMS,
        notes=(
            "These are the Challenge's public training alarms. Its entries were ranked on other "
            "alarms, which are hidden, and could use pressure and pulse signals too.",
        ),
    ),
    Database(
        "challenge-2017",
        "PhysioNet/CinC Challenge 2017",
        "Clifford et al.; recordings from AliveCor",
        "af-classification-from-a-short-single-lead-ecg-recording-the-physionetcomputing-in-"
        "cardiology-challenge-2017",
        _STRIPS,
        labelled=("af",),
        features=("strips",),
        annotators=(),
        is_holter=False,
        subfolder="training2017",
        other_subfolders=("training/{:.3}", "training", "{:.3}"),
        signal_extension="mat",
        label_table="REFERENCE-v3.csv",
        bundle="training2017.zip",
        unlabelled=_STRIPS,
        notes=(
            "These are the Challenge's public training strips, with the labels of "
            "REFERENCE-v3.csv. Its entries were ranked on other strips, which are hidden.",
        ),
    ),
    Database(
        "ahadb",
        "AHA Database",
        "American Heart Association",
        "aha-database",
        _aha_form(2),
        labelled=("veb", "vf"),
        version="",
        paced=_names("2002 2202 8005 8205"),
        licensor="ECRI",
        labelled_s=1800.0,
        stand_ins=_AHA_SHORT,
        folders=("aha", "AHA", "AHADB"),
        notes=(
            "Untried: we have no copy of this database, and handle it as WFDB's guides describe "
            "it. Check the counts against bxb. The last 30 minutes of each record are scored.",
        ),
    ),
    Database(
        "aami-ec13",
        "ANSI/AAMI EC13 Test Waveforms",
        "AAMI",
        "ansiaami-ec13-test-waveforms",
        _EC13,
        labelled=(),
        annotators=(),
        is_holter=False,
        unlabelled=_EC13,
    ),
)
DATABASES = {database.name: database for database in _ALL}


def find_database(name: str) -> Database:
    """Give the database of this name, in any letter case."""
    if name.lower() not in DATABASES:
        raise InputError(f"There is no database '{name}'. {suggest(name, DATABASES)}")
    return DATABASES[name.lower()]
