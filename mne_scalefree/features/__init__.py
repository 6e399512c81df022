"""The list of methods, their one way through a signal, and the table of features."""
