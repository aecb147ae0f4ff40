"""Finds the lines in a residual.

The ``survey`` takes steady ones from ``naff``, and a drifting one from ``following``.
``hidden_lines`` and ``far_combinations`` find what those two cannot see.
"""
