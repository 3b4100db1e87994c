"""The procedures of a Fortran source and their arguments, read from gfortran's dump of its parse tree."""

import re
from collections.abc import Iterator
from typing import NamedTuple

_NAMESPACE = re.compile(r"^( *)procedure name = (\S+)$", re.M)
_SYMBOL = re.compile(r"^ *symtree: '[^']*' *\|\| symbol: '([^']+)'(.*)$((?:\n(?! *(?:symtree|code):).*)*)", re.M)
# By their codes in Python's `array` module, with "s" for text.
_TYPES = {"REAL 4": "f", "REAL 8": "d", "INTEGER 4": "i", "INTEGER 8": "q", "CHARACTER": "s"}


class Argument(NamedTuple):
    name: str
    type: str  # empty if it cannot be passed as a plain address
    is_array: bool


class Procedure(NamedTuple):
    name: str
    symbol: str  # as the linker knows it
    result: str | None  # its type, or None for a subroutine
    arguments: tuple[Argument, ...]

    def __str__(self) -> str:
        return f"{self.name}({', '.join(argument.name for argument in self.arguments)})".upper()


def _type(description: str) -> str:
    found = re.search(r"type spec *: \((CHARACTER|\w+ \d+)", description)
    is_plain = not re.search(r"\b(?:VALUE|POINTER|ALLOCATABLE|AS_ASSUMED_SHAPE|DUMMY-PROC)\b", description)
    return _TYPES.get(found[1], "") if found and is_plain else ""


def in_dump(dump: str) -> Iterator[Procedure]:
    """External procedures, and those of modules."""
    pieces = _NAMESPACE.split(dump)[1:]
    host_name, host_symbols = "", dict[str, str]()
    for indent, name, body in zip(pieces[0::3], pieces[1::3], pieces[2::3], strict=True):
        symbols = {found[1]: found[2] + found[3] for found in _SYMBOL.finditer(body.partition("code:")[0])}
        if not indent:
            host_name, host_symbols = name, symbols
        own = host_symbols.get(name, "")
        if "(PROCEDURE" not in own or (indent and "(MODULE " not in host_symbols.get(host_name, "")) or len(indent) > 2:
            continue
        names = re.search(r"Formal arglist: (.*)", own)
        label = re.search(r"binding_label: '([^']+)'", own)
        yield Procedure(
            name,
            label[1] if label else f"__{host_name}_MOD_{name}" if indent else f"{name}_",
            _type(own) if "FUNCTION" in own else None,
            tuple(
                Argument(n, _type(symbols.get(n, "")), "DIMENSION" in symbols.get(n, ""))
                for n in (names[1].split() if names else ())
            ),
        )
