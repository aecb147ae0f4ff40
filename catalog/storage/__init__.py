"""Entries in an SQLite or PostgreSQL database.

Start at ``stored_entries``; ``schema`` has the tables. All but ``location`` need SQLAlchemy, so
they are imported only when a database is used.
"""

from .location import locate

__all__ = ["locate"]
