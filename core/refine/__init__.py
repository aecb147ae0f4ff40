"""Improving a finished fit by moving its frequencies and exchanging its terms.

Start at ``alternation``, which takes the two in turn.
"""
