"""Statistical tests that are built on the layers below."""
