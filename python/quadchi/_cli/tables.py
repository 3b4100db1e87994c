"""``quadchi tables``: the published results beside the ports' own."""

import argparse
import csv
import inspect
from collections import Counter
from importlib import resources

from .. import classic


def run(_: argparse.Namespace) -> int:
    counts: Counter[str] = Counter()
    for file in sorted((resources.files("quadchi") / "reference_outputs").iterdir(), key=lambda file: file.name):
        if not file.name.endswith(".csv"):
            continue
        for row in csv.DictReader(file.read_text().splitlines()):
            routine = getattr(classic, row["routine"])
            given = {name: row[name] for name in inspect.signature(routine).parameters if name in row}
            arguments = {
                name: text if name == "method" else [*map(float, text.split())] if " " in text else float(text)
                for name, text in given.items()
            }
            result = routine(**arguments)
            values = result.value if isinstance(result.value, tuple) else (result.value,)
            computed = {"expected": " ".join(f"{value:.4f}" for value in values)}
            known = {"expected": row.get("known_value") == f"{values[0]:.6f}"}
            if "terms" in row:
                computed["terms"] = str(result.trace.terms)
                known["terms"] = row.get("known_terms") == computed["terms"]
            for column in computed.keys() & row.keys():
                verdict = "ok" if row[column] == computed[column] else "known" if known[column] else "MISMATCH"
                counts[verdict] += 1
                print(
                    row["source"], row[column], computed[column], verdict, row["reason"] if verdict == "known" else ""
                )
    print(dict(counts))
    return int(counts["MISMATCH"] > 0)
