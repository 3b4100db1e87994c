"""``quadchi sf`` and its kin: one form, from the shell."""

import argparse
import sys
from collections.abc import Callable
from functools import partial

from .._calls.errors import InvalidArgumentError
from .._forms import functions
from .._reading import numbers
from .._reading import weights as weights_file

_PURPOSES = {
    "cdf": "the lower tail, Pr(Q <= X)",
    "sf": "the upper tail, Pr(Q > X)",
    "pdf": "the density at X",
    "ppf": "the point whose lower tail is P",
    "isf": "the point whose upper tail is P",
}

_EXAMPLES = """\
Q = sum weights[j] chi2(df[j], nc[j]) + sigma Z + loc.

examples:
  quadchi {name} {first} --weights 6,3,1
  quadchi {name} {first} {second} --weights -7,3 --df 6,2 --nc 6,2 --sigma 0.5
  quadchi {name} {logged} --weights-file eigenvalues.txt --log"""


def _number(word: str) -> float:
    try:
        if "," in word:
            raise ValueError(f"{numbers.quote(word.strip())} is not one number with a decimal point")
        return numbers.number(word, ".").value
    except ValueError as error:
        raise argparse.ArgumentTypeError(error) from None


def _vector(word: str) -> list[float]:
    try:
        values = [printed.value for printed in numbers.vector(word, ".")]
    except ValueError as error:
        raise argparse.ArgumentTypeError(error) from None
    if not values:
        raise argparse.ArgumentTypeError("it holds no numbers")
    return values


def _per_term(word: str) -> float | list[float]:
    """One value stands for every term."""
    values = _vector(word)
    return values if len(values) > 1 else values[0]


def register(add: Callable[[str, str, str], argparse.ArgumentParser]) -> None:
    for name, purpose in _PURPOSES.items():
        quantile = name in ("ppf", "isf")
        first, second, logged = ("0.05", "5e-8", "-1000") if quantile else ("200", "-1.5", "5000")
        parser = add(name, purpose, _EXAMPLES.format(name=name, first=first, second=second, logged=logged))
        parser.add_argument("points", nargs="+", type=_number, metavar="P" if quantile else "X")
        source = parser.add_mutually_exclusive_group()
        source.add_argument("--weights", type=_vector, metavar="LIST", help="such as 6,3,1")
        source.add_argument("--weights-file", metavar="FILE", help="a list or a column of weights; - is standard input")
        parser.add_argument(
            "--decimal", choices=[".", ","], metavar="MARK", help="the file's decimal mark, if in doubt"
        )
        parser.add_argument(
            "--df", type=_per_term, default=1, metavar="LIST", help="one value, or one for each term (1)"
        )
        parser.add_argument("--nc", type=_per_term, default=0, metavar="LIST", help="non-centralities, likewise (0)")
        parser.add_argument("--sigma", type=_number, default=0, help="standard deviation of a normal term (0)")
        parser.add_argument("--loc", type=_number, default=0, help="a constant added to Q (0)")
        parser.add_argument(
            "--log", action="store_true", help="P is a natural logarithm" if quantile else "print the natural logarithm"
        )
        parser.set_defaults(run=run, name=name)


def run(options: argparse.Namespace) -> int:
    weights = options.weights
    if options.weights_file is not None:
        weights, origin = weights_file.read(options.weights_file, options.decimal)
        if sys.stderr.isatty():
            print(f"{len(weights):,} weight{'s' * (len(weights) != 1)} from {origin}", file=sys.stderr)
    if weights is None and not options.sigma:
        raise InvalidArgumentError("give --weights or --weights-file, such as --weights 6,3,1.")
    form = weights or [], options.df, options.nc, options.sigma, options.loc
    if options.name in ("ppf", "isf"):
        function = partial(getattr(functions, options.name), log=options.log)
    else:
        function = getattr(functions, "log" * options.log + options.name)
    for point in options.points:
        print(repr(function(point, *form)))
    return 0
