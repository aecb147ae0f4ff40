"""Measuring frequencies: steady lines (NAFF), sliding windows, and lines that drift.

Start at ``lines`` for ``naff``, ``moving`` for windows, or ``tracking`` for a drifting line. All
three find their lines by the one search in ``finding``.
"""
