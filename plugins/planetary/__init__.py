"""Planetary systems: N-body runs as input, and their secular frequencies g and s.

Start at ``recipes``, which names the samplers (``proper_modes``, ``libration``) that a run gets.
From coordinates, ``hierarchy`` finds what each body orbits, and ``orbital_elements`` its elements.
"""
