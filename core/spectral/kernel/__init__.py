"""The compiled search for lines, which serves one signal or very many.

``docs/kernel.md`` explains it, and its source is in ``c/``. ``building`` compiles it when the
package is installed, ``known_answer`` checks the result, ``library`` loads it, and ``interface``
declares the records that pass between Python and C.
"""
