"""What someone who builds from source is told, and the name of the release."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import quadchi
from references import ROOT

# It treats a request for 33 digits as gfortran 11 does on Apple silicon: as one for a kind that does not exist.
NARROW_COMPILER = """#!/bin/sh
for word in "$@"; do
  case $word in *testfile.f90) sed -i.old 's/selected_real_kind(33/selected_real_kind(99/' "$word" ;; esac
done
exec gfortran "$@"
"""


def configure(folder, compiler):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])  # for ninja
    command = [sys.executable, "-m", "mesonbuild.mesonmain", "setup", "-Dwithout_python=true", folder, ROOT]
    return subprocess.run(command, env=os.environ | {"FC": compiler, "PATH": path}, capture_output=True, text=True)


def test_without_gfortran_each_system_has_its_cure(tmp_path):
    ended = configure(tmp_path, "no-such-compiler")
    assert ended.returncode
    for words in (
        "needs gfortran",
        "apt-get install",
        "brew install",
        r"Windows: .* ucrt64\\bin on PATH",
        "gfortran-14",
    ):
        assert re.search(words, ended.stdout)


@pytest.mark.skipif(not shutil.which("gfortran"), reason="needs gfortran")
def test_a_compiler_without_quadruple_precision_is_named(tmp_path):
    compiler = tmp_path / "gfortran"
    compiler.write_text(NARROW_COMPILER)
    compiler.chmod(0o755)
    ended = configure(tmp_path / "build", str(compiler))
    assert ended.returncode
    assert "needs quadruple precision" in ended.stdout


def test_the_citation_names_this_release():
    assert f"\nversion: {quadchi.__version__}\n" in (ROOT / "CITATION.cff").read_text()
