"""Least squares in the amplitudes, frequencies and decay rates of lines. Start at ``descent``."""
