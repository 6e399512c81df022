"""Scoring files: a reader for each layout, and the checks that all of them pass."""
