"""The two stages of an automatic fit.

``measuring`` finds the fundamentals and their curves, from what is significant against the coloured
noise. ``describing`` then adds terms until the goal is met. Both work in the rounds of ``stage``,
on the ``task`` that they share.
"""
