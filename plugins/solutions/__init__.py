"""Other people's astronomical solutions: ``named`` ones from the la2004 extra, and users' files.

Start at ``hooks``. ``layouts`` knows a table by its numbers, and ``published`` what to say of it.
"""
