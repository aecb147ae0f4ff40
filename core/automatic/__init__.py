"""The fit that needs no recipe, because it writes one.

Start at ``discovery``, which finds the fundamentals and terms of one interval. ``splitting`` cuts
an interval that is too hard, and ``recipe_writing`` turns the findings into recipes. The result
always comes from running those through the ``pipeline``, so it can be repeated. ``noise`` and
``accidents`` hold the two tests that every step answers to.
"""
