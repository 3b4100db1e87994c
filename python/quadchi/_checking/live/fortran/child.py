"""Calls a compiled procedure on one case after another. running.py starts it as a script, and again whenever it dies.

Usage: child.py LIBRARY SYMBOL RESULT_TYPE ARGUMENT_TYPES SECONDS OFFSET. It reads `cases` from that offset, a line of
JSON each, and appends a line to `results` for each call that returns. Its standard output and error are one file.
"""

import ctypes
import json
import os
import signal
import sys
from typing import Any

_TYPES: dict[str, Any] = {
    "f": ctypes.c_float, "d": ctypes.c_double, "i": ctypes.c_int32, "q": ctypes.c_int64,
}  # fmt: skip
_MOST_PRINTED = 2**28  # bytes; also the limit of any file that the procedure writes


def _limit_resources() -> None:
    if sys.platform != "win32":
        import resource

        for limit, most in ((resource.RLIMIT_CORE, 0), (resource.RLIMIT_FSIZE, _MOST_PRINTED)):
            hard = resource.getrlimit(limit)[1]
            resource.setrlimit(limit, (most if hard == resource.RLIM_INFINITY else min(most, hard), hard))


def _allow(seconds: float) -> None:
    """Of processor time, which a busy machine does not use up. The signal then ends this process."""
    if sys.platform != "win32":
        signal.setitimer(signal.ITIMER_PROF, seconds)


def _storage(code: str, given: Any) -> Any:
    if code == "s":
        return ctypes.create_string_buffer(given.encode())
    return (_TYPES[code] * given)() if isinstance(given, int) else (_TYPES[code] * (len(given) + 8))(*given)


def main(library: str, symbol: str, result_type: str, argument_types: str, seconds: str, offset: str) -> None:
    _limit_resources()
    procedure = ctypes.CDLL(library)[symbol]
    procedure.restype = _TYPES.get(result_type)
    lengths = [ctypes.c_size_t(1)] * argument_types.count("s")  # Fortran's hidden arguments
    with open("cases", "rb") as cases, open("results", "a", buffering=1) as results, open("printed", "rb") as printed:
        cases.seek(int(offset))
        results.write("ready\n")
        for line in cases:
            arguments = list(map(_storage, argument_types, json.loads(line)))
            _allow(float(seconds))
            value = procedure(*arguments, *lengths)
            _allow(0)
            text = ""
            if os.fstat(1).st_size:
                printed.seek(0)
                text = printed.read(1000).decode(errors="replace")
                os.ftruncate(1, 0)
            outputs: list[Any] = [
                [] if code == "s" else own[:7] for code, own in zip(argument_types, arguments, strict=True)
            ]
            results.write(json.dumps([value, outputs, text]) + "\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
