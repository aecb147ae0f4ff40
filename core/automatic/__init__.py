"""The automatic fit, which needs no recipe because it writes one.

Start at ``discovery``, which finds the fundamentals and terms of one interval in two stages.
``measuring`` decides by one score which lines there are, and of what kind. ``describing`` adds
terms that only shorten the formula, by orthogonal least squares (Chen, Billings & Luo 1989, Int. J.
Control 50, 1873).

``splitting`` cuts an interval that is too hard, and ``recipe_writing`` turns the findings into
recipes. The result always comes from running those through the ``pipeline``, so it can be repeated.
"""
