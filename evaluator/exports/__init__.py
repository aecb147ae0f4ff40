"""Formulas as files that need no naffdrift: C, Fortran and a calculator page.

An ``excerpt`` is what a file will hold, after any ``shortening``. Its ``statement`` says what that
is and how good. ``source_code`` and ``page`` write both out, with the terms in the flat form of
``packing``.
"""
