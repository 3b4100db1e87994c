"""The forms of option that several commands share."""

import argparse
import os
from collections.abc import Callable


def pair(example: str) -> Callable[[str], tuple[str, str]]:
    """The parser of NAME=VALUE."""

    def parse(word: str) -> tuple[str, str]:
        name, _, value = word.partition("=")
        if not (name.strip() and value.strip()):
            raise argparse.ArgumentTypeError(f"{word!r} must be {example}")
        return name.strip().lower(), value

    return parse


def file_name(name: str) -> str:
    """`main` puts a space before a word that starts like a negative number."""
    return name[1:] if name.startswith(" -") and not os.path.exists(name) else name
