"""What is installed, and the samples of the manual."""

import os
import re
import sys
from importlib import metadata
from pathlib import Path

import pytest

import tausolve

SOURCE = Path(__file__).parents[2]
PACKAGE = Path(tausolve.__file__).parent
SLOW_PAGES = ["docs/covariances.md"] if os.environ.get("TAUSOLVE_SWEEP") else []


def test_contents():
    assert [re.match(r"\w+", requirement)[0] for requirement in metadata.requires("tausolve")] == ["numpy"]
    assert "LICENSE" in [file.name for file in metadata.files("tausolve")]
    assert tausolve.__version__ == metadata.version("tausolve")
    if sys.platform == "linux":
        assert re.search(r"Tag: py3-none-manylinux_2_\d+_", metadata.distribution("tausolve").read_text("WHEEL"))
    assert (PACKAGE / "py.typed").exists()
    notices = (PACKAGE / "THIRD-PARTY-LICENSES").read_text(errors="replace")
    assert "=== Go\n" in notices and "=== gonum.org/v1/gonum" in notices
    library = (PACKAGE / "libtausolve.so").read_bytes()
    assert not any(name in library for name in (b"libfftw", b"fftw_execute", b"libopenblas"))


@pytest.mark.parametrize("page", ["README.md", "docs/python.md", "docs/blocks.md"] + SLOW_PAGES)
def test_samples_print_what_their_comments_say(page, monkeypatch, capsys):
    monkeypatch.chdir(SOURCE)
    code = "".join(re.findall(r"(?s)```python\n(.*?)```", (SOURCE / page).read_text(encoding="utf-8")))
    exec(compile(code, page, "exec"), {"__name__": "sample"})
    promised = re.findall(r"(?m)^print\(.*\) +# (.*)$", code)
    assert promised and capsys.readouterr().out.splitlines() == promised
