"""The command line."""

import argparse
from collections.abc import Sequence

from . import tables


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="quadchi")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    commands.add_parser("tables", help="recompute the published tables").set_defaults(run=tables.run)
    options = parser.parse_args(argv)
    return int(options.run(options))
