"""Reads the cases in reference_outputs/oracle/, for the tests and the accuracy report."""

import gzip
import json
from functools import cache
from pathlib import Path

import numpy as np

FOLDER = Path(__file__).parent.parent / "reference_outputs" / "oracle"
FIXED = ("tail_cases.jsonl", "reported_cases.jsonl")
DRAWN = ("drawn_cases.jsonl.gz",)


@cache
def by_family(files=FIXED + DRAWN):
    families = {}
    for name in files:
        data = (FOLDER / name).read_bytes()
        for line in (gzip.decompress(data) if name.endswith(".gz") else data).splitlines():
            case = json.loads(line)
            for key in ("weights", "df", "nc"):
                case[key] = np.tile(np.array(case[key], float), case.get("copies", 1))
            if case["logpdf"] is None:
                case["logpdf"] = np.inf
            families.setdefault(case["family"].split(":")[0], []).append(case)
    return families


def column(cases, key):
    return np.array([case[key] for case in cases], float)


def form(cases):
    """The arguments of one batch that holds every case."""
    return *([case[key] for case in cases] for key in ("weights", "df", "nc")), column(cases, "sigma")
