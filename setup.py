"""Builds libtausolve into the Python package. pyproject.toml describes the rest."""

import os
import platform
import re
import shutil
import subprocess
from pathlib import Path

from setuptools import Distribution, setup
from setuptools.command.build_py import build_py

try:
    from setuptools.command.bdist_wheel import bdist_wheel
except ImportError:  # before setuptools 70.1
    from wheel.bdist_wheel import bdist_wheel


class BuildWithLibrary(build_py):
    def run(self) -> None:
        if not shutil.which("go"):
            raise SystemExit("Building tausolve needs Go (https://go.dev/dl) and a C compiler. A wheel needs neither.")
        super().run()
        editable = getattr(self, "editable_mode", False)
        package = os.path.join("python" if editable else self.build_lib, "tausolve")
        library = os.path.join(package, "libtausolve.so")
        subprocess.run(["sh", "scripts/build-library", library], check=True)
        with open(os.path.join(package, "THIRD-PARTY-LICENSES"), "w") as notices:
            subprocess.run(["sh", "scripts/notices", library], stdout=notices, check=True)


class BinaryDistribution(Distribution):
    def has_ext_modules(self) -> bool:
        return True


class WheelForAnyPython(bdist_wheel):
    def get_tag(self) -> tuple[str, str, str]:
        # The library is for one processor, even where Python is for two.
        system = super().get_tag()[2].replace("universal2", platform.machine())
        library = Path(self.get_finalized_command("build_py").build_lib, "tausolve", "libtausolve.so")
        versions = re.findall(rb"\0GLIBC_2\.(\d+)", library.read_bytes()) if library.exists() else []
        if versions and system.startswith("linux_"):  # it links glibc alone, so the newest symbol sets the tag
            system = system.replace("linux", f"manylinux_2_{max(17, *map(int, versions))}")
        return "py3", "none", system


setup(distclass=BinaryDistribution, cmdclass={"build_py": BuildWithLibrary, "bdist_wheel": WheelForAnyPython})
