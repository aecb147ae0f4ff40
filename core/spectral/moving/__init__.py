"""Analyses in moving windows: ``sliding`` frequencies and ``evolutive`` spectra."""
