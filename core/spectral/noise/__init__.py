"""The one model of the noise: a smooth continuum, with broad lines on it.

``transform`` turns samples at any times into nearly independent Fourier coefficients. ``spectrum``
fits the model to those by Whittle's likelihood, and ``excess`` finds what the model leaves.
Frequencies are counted in *bins*, the spacing of the coefficients.
"""
