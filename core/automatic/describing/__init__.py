"""The second stage of the automatic fit: terms that describe a residual, physical or not.

It runs only for a tolerance, or for the chaos round the lines. Its ``rounds`` are greedy. New lines
come from ``following``, and their curves are plain polynomials of the best ``degrees``.
"""
