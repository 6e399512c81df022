"""Clean signal, read in blocks."""
