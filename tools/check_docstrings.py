"""Holds every public docstring to numpydoc's validator. `make lint` runs it, and the tests run the examples."""

import inspect
import sys

from numpydoc.validate import validate

import quadchi
import quadchi.testing

# The summary follows the opening quotes, as PEP 257 has it, and need not have a longer one after it.
HOUSE_STYLE = {"GL01", "ES01"}
# Users receive results, exceptions and attributes, and do not call them.
NOT_CALLED = {"GL02", "PR01", "RT01", "SA01", "EX01"}


def public_names():
    """Yields each dotted name, and whether users call it."""
    for module in (quadchi, quadchi.classic, quadchi.testing, quadchi.typing):
        for name in module.__all__:
            item, path = getattr(module, name), f"{module.__name__}.{name}"
            if inspect.ismodule(item):
                continue
            is_received = module is quadchi.typing or (inspect.isclass(item) and issubclass(item, Exception))
            yield path, not is_received
            if inspect.isclass(item) and not is_received:
                for member, value in vars(item).items():
                    if not member.startswith("_"):
                        yield f"{path}.{member}", not isinstance(value, property)


def main():
    names = list(public_names())
    problems = [
        f"{path}: {code} {message}"
        for path, is_called in names
        for code, message in validate(path)["errors"]
        if code not in HOUSE_STYLE and (is_called or code not in NOT_CALLED)
    ]
    print(*problems, f"{len(problems)} problems in {len(names)} docstrings.", sep="\n")
    return bool(problems)


if __name__ == "__main__":
    sys.exit(main())
