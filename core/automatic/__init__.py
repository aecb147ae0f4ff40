"""The automatic fit, which needs no recipe because it writes one.

Start at ``discovery``, which finds the fundamentals and terms of one interval in two ``stages``.
Terms are chosen by orthogonal least squares (Chen, Billings & Luo 1989, Int. J. Control 50, 1873),
and frequencies are optimised by variable projection (Golub & Pereyra 1973, SIAM J. Numer. Anal. 10,
413). Every change must pass the tests of ``core.significance``.

``splitting`` cuts an interval that is too hard, and ``recipe_writing`` turns the findings into
recipes. The result always comes from running those through the ``pipeline``, so it can be repeated.
``benchmarks/rules.py`` shows what is lost without each rule.
"""
