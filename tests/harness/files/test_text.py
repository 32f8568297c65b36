import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.files.opening import read_table
from ecg_conformance.harness.files.text import read_bytes, read_json, read_text, read_toml
from ecg_conformance.harness.files.wfdb_format.header import read_header
from tests.harness.files.forms import SAVED, save

TOML = '# Köln\nname = "Größe ±5 µV"\n\n[[limit]]\nmin = 99.5\n'
DOCUMENT = {"name": "Größe ±5 µV", "limit": [{"min": 99.5}]}


@pytest.mark.parametrize("form", SAVED)
def test_toml_and_json_in_every_saved_form(tmp_path, form):
    assert read_toml(save(tmp_path / "a.toml", SAVED[form](TOML))) == DOCUMENT
    text = '{\n"name": "Größe ±5 µV",\n"limit": [{"min": 99.5}]}\n'
    assert read_json(save(tmp_path / "a.json", SAVED[form](text))) == DOCUMENT


def test_toml_keys_may_have_any_case_except_where_it_matters(tmp_path):
    path = save(tmp_path / "a.toml", '[[LIMIT]]\nMin = "A"\n[Environment]\nPath = "x"\n')
    expected = {"limit": [{"min": "A"}], "environment": {"Path": "x"}}
    assert read_toml(path, keep_case=["environment"]) == expected


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("min = 99,5", "point, not a comma"),
        ("name = “a”", "straight quotes"),
        (r'path = "C:\data\x"', "single quotes"),
        ("on = True", "lower case"),
        ("name = mine", "in quotes"),
        ("My profile\nmin = 1", "with #"),
        ("min = 1\nMin = 2", "given twice"),
        ("a = " + "[" * 5000, "nested too deeply"),
        ('name = "Проверка"'.encode("cp1251"), "code page"),
        ('name = "Łódź"'.encode("cp1250"), "code page"),
        ('name = "Köln"'.encode("mac-roman"), "code page"),
        ('name = "5 µV, Köln"'.encode("cp850"), "code page"),
        ("a = 1".encode("utf-16")[:-1], "cut short"),
        (b"PK\x03\x04\x14\0", "spreadsheet"),
        (b"a = 1\0\0\0b = 2", "binary"),
    ],
    ids=lambda value: repr(value)[:20],
)
def test_an_unreadable_file_is_named_with_its_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=rf"a\.toml.*{cause}"):
        read_toml(save(tmp_path / "a.toml", content))


@pytest.mark.parametrize(
    ("text", "cause"), [("", "empty"), ('{"a": [1,', "not valid"), ('{"a": 1, "a": 2}', "twice")]
)
def test_bad_json_is_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read_json(save(tmp_path / "a.json", text))


def test_absent_and_oversized_files_are_refused(tmp_path):
    with pytest.raises(InputError, match="cannot be read"):
        read_text(tmp_path / "absent")
    with pytest.raises(InputError, match="the limit"):
        read_bytes(save(tmp_path / "a", "1234"), limit_bytes=3)


@pytest.mark.parametrize("read", [read_toml, read_json, read_header, read_table])
@given(content=st.binary(max_size=60) | st.text('a1 ,;."#=/\t\n', max_size=60).map(str.encode))
def test_nonsense_is_read_or_refused_but_never_crashes(tmp_path_factory, read, content):
    path = save(tmp_path_factory.getbasetemp() / "nonsense", content)
    try:
        read(path)
    except InputError as error:
        message = str(error)
    else:
        return
    assert message.startswith(str(path))
