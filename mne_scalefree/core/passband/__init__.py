"""The frequencies that a recording holds: as it declares, and as its spectrum shows."""
