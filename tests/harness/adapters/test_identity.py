"""Two builds of an algorithm never share a SHA-256, and one never gets the other's outputs."""

import shutil
import subprocess
import sysconfig
from pathlib import Path

import h5py
import pytest

from tests.project import (
    BEATS,
    HOLTER,
    holter_result,
    numpy_only_python,
    read_results,
    write,
    write_detector,
)
from tests.support import load_command

RUN = (*HOLTER, "--jobs", 1)
# C's own fopen, which Python cannot see. A file that holds "1" is a working model.
NATIVE = """\
    import ctypes, os
    libc = ctypes.CDLL(None)
    libc.fopen.restype = ctypes.c_void_p

    def works(path):
        file = ctypes.c_void_p(libc.fopen(os.fsencode(path), b"r"))
        first = libc.fgetc(file)
        libc.fclose(file)
        return first == ord("1")
    """
needs_cc = pytest.mark.skipif(
    not (shutil.which("cc") and shutil.which("ldd")), reason="needs a C compiler and ldd"
)


def detector(path, **options):
    write("native.py", NATIVE)
    lines = ("import glob, native, pathlib", f"if not native.works({path}): return []")
    return write_detector(*lines, **options)


def resume_after(cli, change, *arguments):
    """Run, change the model, and resume. Give the hash before and after, and what was printed."""
    cli("run", *arguments, *RUN)
    assert holter_result()["metrics"]["qrs_tp"] == BEATS
    before = read_results()["algorithm"]["source_sha256"]
    assert "Resumed: 1 of 4" in cli("run", *arguments, *RUN, "--resume").text
    assert read_results()["algorithm"]["source_sha256"] == before
    change()
    done = cli("run", *arguments, *RUN, "--resume")
    assert (done.status, holter_result()["metrics"]["qrs_tp"]) == (1, 0)
    return before, read_results()["algorithm"]["source_sha256"], done.text


def test_weights_in_hdf5(cli):
    def save(gain):
        with h5py.File("weights.h5", "w") as file:
            file["gain"] = gain

    save(1)
    line = "with h5py.File('weights.h5') as file: beats = beats[: 999 * int(file['gain'][()])]"
    before, after, text = resume_after(cli, lambda: save(0), write_detector("import h5py", line))
    assert before != after
    assert "Not resumed: weights.h5 has changed" in text
    assert "That hash covers" in Path("ecg-results/report.html").read_text()


NAMED = {
    "in parts": ("pathlib.Path(__file__).parent / 'nets' / 'a.safetensors'", "nets/a.safetensors"),
    "in an f-string": ("f'nets/fold{fs}.pt'", "nets/fold250.pt"),
    "by a variable": ("os.environ['NET']", "elsewhere/net.onnx"),
    "as a new checkpoint": ("max(glob.glob('saved/*.ckpt'))", "saved/2.ckpt"),
    "as a new file in a folder": ("'saved/' + max(os.listdir('saved'))", "saved/2.ckpt"),
}


@pytest.mark.parametrize(("path", "file"), NAMED.values(), ids=NAMED)
def test_weights_that_compiled_code_opens(cli, monkeypatch, path, file):
    write(file.replace("2.ckpt", "1.ckpt"), "1")
    monkeypatch.setenv("NET", str(Path(file).absolute()))
    before, after, _ = resume_after(cli, lambda: write(file, "0"), detector(path))
    assert before != after


@pytest.mark.parametrize("value", ["nets/a.pt", "nets"])
def test_an_option_that_names_a_file_or_a_folder(cli, value):
    write("nets/a.pt", "1")
    path = "net if os.path.isfile(net) else net + '/' + 'tp.a'[::-1]"
    arguments = (detector(path, parameters=", net=''"), "--option", f"net={value}")
    before, after, _ = resume_after(cli, lambda: write("nets/a.pt", "0"), *arguments)
    assert before != after


def test_declared_sources(cli):
    write("nets/one", "1")
    algorithm = detector("'nets/one'")
    write("my.py", Path("my.py").read_text() + "sources = ['nets']")
    before, after, _ = resume_after(cli, lambda: write("nets/one", "0"), algorithm)
    assert before != after
    shutil.rmtree("nets")
    done = cli("run", algorithm, *RUN)
    assert (done.status, "'nets' in its `sources` matches no file" in done.text) == (2, True)


def test_a_file_that_no_list_has_is_caught_by_its_outputs(cli):
    write("hidden", "1")
    text = resume_after(cli, lambda: write("hidden", "0"), detector("'hidden'"))[2]
    assert "Not resumed: the algorithm now gives another output for a of holter" in text


def test_a_variable_is_caught_by_its_outputs(cli, monkeypatch):
    algorithm = write_detector("if 'BROKEN' in os.environ: return []")
    resume_after(cli, lambda: monkeypatch.setenv("BROKEN", "1"), algorithm)


def test_a_new_checkpoint_is_noticed_though_the_cases_run_again_agree(cli):
    write("saved/1", "")
    algorithm = write_detector("if record == open('saved/' + max(os.listdir('saved'))).read(): 1/0")
    cli("run", algorithm, *RUN)
    write("saved/2", "d")
    assert "now has another file, saved/2" in cli("run", algorithm, *RUN, "--resume").text
    assert holter_result()["cases"]["d"]["status"] == "error"


@pytest.mark.parametrize("reader", ["open(path).read() == '1'", "native.works(path)"])
def test_the_data_of_an_installed_package(cli, reader):
    python = numpy_only_python()
    package = Path(sysconfig.get_path("purelib", vars={"base": "env"}), "vendor")
    write("native.py", NATIVE)
    write(package / "data/net.bin", "1")
    path = "os.path.join(os.path.dirname(__file__), 'data', 'net.bin')"
    write(package / "__init__.py", f"import native, os\npath = {path}\nworks = {reader}")
    arguments = (write_detector("import vendor", "if not vendor.works: return []"), "--python")
    before, after, _ = resume_after(
        cli, lambda: write(package / "data/net.bin", "0"), *arguments, python
    )
    assert before != after
    assert set(read_results()["algorithm"]["sources"]) == {
        "my.py",
        "native.py",
        "vendor/data/net.bin",
    }


def compile_c(text, *arguments):
    subprocess.run(
        ["cc", "-x", "c", "-", "-x", "none", *arguments], input=text.encode(), check=True
    )


def build_library(gain):
    Path("lib").mkdir(exist_ok=True)
    compile_c(f"int gain(void) {{ return {gain}; }}", "-shared", "-fPIC", "-o", "lib/libgain.so")


LINK = ("-Llib", "-lgain", "-Wl,-rpath,$ORIGIN/lib")
LINKED = "int gain(void); int main(void) { return gain(); }"
LATE = '#include <dlfcn.h>\nint main(void) { return !dlopen("libgain.so", RTLD_NOW); }'
COMMANDS = {
    "linked": (LINKED, LINK, '["./program"]', ""),
    "behind a script": (LINKED, LINK, '["sh", "run.sh"]', ""),
    "loaded late": (LATE, ["-ldl"], '["./program"]', 'LD_LIBRARY_PATH = "{here}/lib"'),
}


@needs_cc
@pytest.mark.parametrize(("text", "flags", "command", "variable"), COMMANDS.values(), ids=COMMANDS)
def test_a_commands_shared_library(tmp_path, monkeypatch, text, flags, command, variable):
    monkeypatch.chdir(tmp_path)
    build_library(1)
    compile_c(text, *flags, "-o", "program")
    write("run.sh", 'exec "$(dirname "$0")/program"')
    detect = f'[detect]\ncommand = {command}\ninput = "csv"\noutput = "csv"'
    path = Path(write("a.toml", f"format = 1\n{detect}\n[environment]\n{variable}"))
    before = load_command(path, {}).info
    build_library(0)
    assert load_command(path, {}).info.source_sha256 != before.source_sha256
    assert set(before.sources) - {"sh", "run.sh"} == {"a.toml", "program", "lib/libgain.so"}


@needs_cc
def test_a_library_that_a_python_algorithms_library_links_to(cli):
    build_library(1)
    compile_c(LINKED.replace("main", "outer"), *LINK, "-shared", "-fPIC", "-o", "outer.so")
    algorithm = write_detector("if not ctypes.CDLL('./outer.so').outer(): return []")
    before, after, _ = resume_after(cli, lambda: build_library(0), algorithm)
    assert before != after
