"""The accurate interface: the eight functions, QuadForm, sampling and the bridge to SciPy."""
