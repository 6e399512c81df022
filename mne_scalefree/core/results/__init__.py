"""The shape, tables, plots and files that all results share."""
