"""Reads a table of calls and their results, and holds each row against the port and the true value."""
