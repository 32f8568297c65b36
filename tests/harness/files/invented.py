"""Small DICOM, aECG and ISHNE files with known values. The fuzzer starts from them too."""

import binascii
import io
import struct

import numpy as np

FS, NAME, IDENTIFIER = 250, "Zebulon", "MRN90210"
BEATS = np.arange(125, 2500, 250)


def integers(n_samples=2500):
    """Two leads of spikes, of 200 and -100 steps."""
    signal = np.zeros((2500, 2), int)
    for offset in range(-4, 5):
        signal[BEATS + offset] = np.array([40, -20]) * (5 - abs(offset))
    return signal[:n_samples]


def _item(**elements):
    from pydicom import Dataset

    item = Dataset()
    item.update(elements)
    return item


def _code(value, meaning=""):
    return [_item(CodeValue=value, CodingSchemeDesignator="MDC", CodeMeaning=meaning)]


def dicom(samples=None, strips=1, big_endian=False, beats=BEATS, strip=(), **channel):
    """A step is 5 µV. QT is 400 ms and RR 1 s. The second beat is ventricular."""
    from pydicom import dcmwrite, uid

    samples = integers() if samples is None else samples
    scale = {"ChannelSensitivity": 2.5, "ChannelSensitivityCorrectionFactor": 2} | channel
    channels = [
        _item(ChannelSourceSequence=_code(code), ChannelSensitivityUnitsSequence=_code("uV"))
        for code in ("2:2", "2:7")
    ]
    for each in channels:
        each.update(scale)
    group = _item(
        WaveformOriginality="ORIGINAL",
        NumberOfWaveformChannels=2,
        NumberOfWaveformSamples=len(samples),
        SamplingFrequency=FS,
        ChannelDefinitionSequence=channels,
        WaveformBitsAllocated=16,
        WaveformSampleInterpretation="SS",
    )
    group.add_new("WaveformData", "OW", samples.astype(">i2" if big_endian else "<i2").tobytes())
    for key, vr, value in strip:
        group.add_new(key, vr, value)
    values = [("2:16160", 0.4, "s", 0), ("2:16168", 1000, "ms", 0), ("2:16156", 77, "ms", 2)]
    notes = [
        _item(
            ConceptNameCodeSequence=_code(code),
            NumericValue=value,
            MeasurementUnitsCodeSequence=_code(unit),
            ReferencedWaveformChannels=[1, lead],
        )
        for code, value, unit, lead in values
    ]
    notes += [
        _item(
            ConceptNameCodeSequence=_code(
                "10:0", "Premature ventricular contraction" if i == 1 else "Normal beat"
            ),
            ReferencedSamplePositions=int(sample) + 1,
            ReferencedWaveformChannels=[1, 0],
        )
        for i, sample in enumerate(beats)
    ]
    file = _item(PatientName=NAME, PatientID=IDENTIFIER, PatientSex="F", PatientAge="042Y")
    file.update({"SOPClassUID": uid.TwelveLeadECGWaveformStorage, "SOPInstanceUID": "1.2.3"})
    file.update({"WaveformSequence": [group] * strips, "WaveformAnnotationSequence": notes})
    form = {"implicit_vr": False, "little_endian": not big_endian}
    file.ensure_file_meta()
    syntax = uid.ExplicitVRBigEndian if big_endian else uid.ExplicitVRLittleEndian
    file.file_meta.TransferSyntaxUID = syntax
    dcmwrite(stream := io.BytesIO(), file, enforce_file_format=True, **form)
    return stream.getvalue()


def annotation(code, value, inner=""):
    return (
        f'<component><annotation><code code="{code}"/><value {value}/>{inner}'
        "</annotation></component>"
    )


def during(low_ms, high_ms):
    return (
        '<support><supportingROI><component><boundary><code code="TIME_RELATIVE"/><value>'
        f'<low value="{low_ms}" unit="ms"/><high value="{high_ms}" unit="ms"/>'
        "</value></boundary></component></supportingROI></support>"
    )


def aecg(samples=None, beats=BEATS, more=""):
    """As `dicom`, but for RR."""
    leads = "".join(
        f'<component><sequence><code code="MDC_ECG_LEAD_{name}"/><value>'
        '<origin value="0" unit="uV"/><scale value="5" unit="uV"/>'
        f"<digits>{' '.join(map(str, lead))}</digits></value></sequence></component>"
        for name, lead in zip(
            ("II", "V5"), (integers() if samples is None else samples).T, strict=True
        )
    )
    notes = annotation("MDC_ECG_TIME_PD_QT", 'value="400" unit="ms"') + "".join(
        annotation(
            "MDC_ECG_BEAT",
            f'code="MDC_ECG_BEAT_{"V_P_C" if i == 1 else "NORMAL"}"',
            annotation(
                "MDC_ECG_WAVC",
                'code="MDC_ECG_WAVC_QRSWAVE"',
                during(4 * sample - 20, 4 * sample + 20),
            ),
        )
        for i, sample in enumerate(beats)
    )
    return (
        f'<?xml version="1.0"?><AnnotatedECG xmlns="urn:hl7-org:v3"><id extension="{IDENTIFIER}"/>'
        f'<name>{NAME}</name><component><series><code code="RHYTHM"/><component><sequenceSet>'
        '<component><sequence><code code="TIME_ABSOLUTE"/><value><head value="20200202235958.5"/>'
        f'<increment value="0.004" unit="s"/></value></sequence></component>{leads}'
        f"</sequenceSet></component><subjectOf><annotationSet>{notes}{more}</annotationSet>"
        "</subjectOf></series></component></AnnotatedECG>"
    ).encode()


def _ishne_header(signature, n_samples):
    header = bytearray(522)
    header[:8], header[28:35], header[108:116] = signature, NAME.encode(), IDENTIFIER.encode()
    struct.pack_into("<4i", header, 10, 0, n_samples, 522, 522)
    struct.pack_into("<3h", header, 156, 2, 6, 15)
    struct.pack_into("<2h", header, 206, 5000, 5000)
    struct.pack_into("<h", header, 272, FS)
    struct.pack_into("<H", header, 8, binascii.crc_hqx(header[10:], 0xFFFF))
    return bytes(header)


def ishne(samples=None, announced=None):
    samples = integers() if samples is None else samples
    return _ishne_header(b"ISHNE1.0", announced or len(samples)) + samples.astype("<i2").tobytes()


def ishne_beats(letters="NVNNNNNNNN", distances=(25, *[250] * 9)):
    beats = zip(letters.encode(), distances, strict=True)
    body = b"".join(struct.pack("<BBH", letter, 0, distance) for letter, distance in beats)
    return _ishne_header(b"ANN  1.0", 2500) + struct.pack("<I", 100) + body
