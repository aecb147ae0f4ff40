"""Whether each fundamental drifts, and along what curve.

``degrees`` decides whether a steady frequency drifts, and chooses the degrees that a tolerance or
chaos needs. ``curves`` measures a drift by its likelihood. ``merging``, ``crossings`` and
``misnomers`` mend fundamentals that were first found wrongly.
"""
