"""Has cibuildwheel read and evaluate its settings for each platform. Run by `make lint`; it builds nothing."""

import os
import tempfile
from pathlib import Path

from cibuildwheel.options import CommandLineArguments, Options
from cibuildwheel.platforms import ALL_PLATFORM_MODULES

PYTHONS = {"cp311", "cp312", "cp313", "cp314"}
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


def main():
    with tempfile.TemporaryDirectory() as folder:
        sw_vers = Path(folder, "sw_vers")  # macOS's own command, which the settings call
        sw_vers.write_text("#!/bin/sh\necho 14.7.1\n")
        sw_vers.chmod(0o755)
        for platform in MACHINES:
            found = environments(platform, folder + os.pathsep + os.environ["PATH"])
            assert {name.split("-")[0] for name in found} == PYTHONS, list(found)
            if platform == "macos":
                assert {values["MACOSX_DEPLOYMENT_TARGET"] for values in found.values()} == {"14.0"}
            print(f"cibuildwheel accepts the settings of {len(found)} wheels for {platform}.")


if __name__ == "__main__":
    main()
