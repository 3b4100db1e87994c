"""From text to tables and numbers: the one reader, for ``quadchi check`` and for weights files."""
