"""The compiled search for lines, which serves one signal or very many.

Its source is in ``c/``: start at ``kernel.c``. ``building`` compiles it when the package is
installed, ``library`` loads it, and ``interface`` has the records that pass to and fro.
"""
