"""The arithmetic of the search for lines, which Numba compiles. ``finding`` directs it.

Each entry point takes a block of signals, and works on the rows that it is given. Start at
``records`` for the data, and at ``fitting`` for the least squares.

A time τ is counted from the middle of the samples, and θ = 2πτ. Frequencies and decay rates are in
cycles per unit of τ, so that a tone is exp(i·frequency·θ − decay·θ). A *bin* is one cycle in the
span. The *cost* is the weighted mean square of the residual.
"""
