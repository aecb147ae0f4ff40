"""The largest fit that a recipe may ask for."""

MAX_TERMS = 20_000
MAX_FUNDAMENTALS = 40
MAX_INDEX = 1000
