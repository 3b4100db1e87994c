#!/usr/bin/env python3
"""Writes a classic source again for single precision. meson.build runs it: SOURCE TARGET MODULE...

The copy differs only in its working kind, and in the names of the listed modules, which gain "_single".
"""

import re
import sys
from pathlib import Path

source, target, *modules = sys.argv[1:]
text, kinds = re.subn(r"\bwp = dp\b", "wp = kind(1.0)", Path(source).read_text("utf-8"))
if kinds != 1:
    sys.exit(f"{source} must set its working kind once, with wp = dp")
Path(target).write_text(re.sub(rf"\b(module|use) ({'|'.join(modules)})\b", r"\1 \2_single", text), "utf-8")
