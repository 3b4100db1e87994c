"""The rows of a table, for ``quadchi check``. Start at table.py."""
