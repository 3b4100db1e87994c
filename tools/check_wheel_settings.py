"""Has cibuildwheel read and evaluate its settings for each platform. Run by `make lint`; it builds nothing."""

import shutil
import tempfile
from pathlib import Path

from cibuildwheel.options import CommandLineArguments, Options
from cibuildwheel.platforms import ALL_PLATFORM_MODULES

PYTHONS = {"cp311", "cp312", "cp313", "cp314", "cp315"}
MACHINES = {"linux": "x86_64,aarch64", "macos": "x86_64,arm64", "windows": "AMD64"}


def environments(platform, path):
    """The evaluated environment of each wheel."""
    arguments = CommandLineArguments.defaults()
    arguments.archs = MACHINES[platform].replace(",", " ")
    options = Options(platform, arguments, env={})
    options.check_for_invalid_configuration([])
    wheels = ALL_PLATFORM_MODULES[platform].get_python_configurations(
        options.globals.build_selector, options.globals.architectures
    )
    return {
        wheel.identifier: options.build_options(wheel.identifier).environment.as_dictionary({"PATH": path})
        for wheel in wheels
    }


def imitate_a_mac(folder):
    """Fills a folder with the commands that the settings call, as GitHub's macOS runners are reported to have them."""
    for name, output in {"sw_vers": "14.7.1", "gfortran-9": "", "gfortran-14": "", "gfortran-15": ""}.items():
        (folder / name).write_text(f"#!/bin/sh\necho {output}\n")
        (folder / name).chmod(0o755)
    for name in ("sh", "cut", "seq"):
        (folder / name).symlink_to(shutil.which(name))


def main():
    with tempfile.TemporaryDirectory() as folder:
        imitate_a_mac(Path(folder))
        for platform in MACHINES:
            found = environments(platform, folder)
            assert {name.split("-")[0] for name in found} == PYTHONS, list(found)
            if platform == "macos":
                settings = {(values["MACOSX_DEPLOYMENT_TARGET"], values["FC"]) for values in found.values()}
                assert settings == {("14.0", "gfortran-15")}, settings
            print(f"cibuildwheel accepts the settings of {len(found)} wheels for {platform}.")


if __name__ == "__main__":
    main()
