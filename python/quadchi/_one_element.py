"""Loads the second module of the compiled library. It shares `_core`'s file, so that the two share one engine."""

from importlib.util import module_from_spec, spec_from_file_location

from . import _core

_compiled = module_from_spec(spec_from_file_location("_one_element", _core.__file__))
call_one, engine_one = _compiled.call_one, _compiled.engine_one
