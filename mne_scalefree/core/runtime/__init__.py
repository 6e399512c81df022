"""Checks, warnings, files, memory, threads and compiled loops."""
