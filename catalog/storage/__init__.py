"""Entries in an SQLite or PostgreSQL database.

Start at ``stored_entries``; ``schema`` has the tables. All but ``location``, ``passwords`` and
``glance`` need SQLAlchemy, so they are imported only when a database is used.
"""

from .location import locate
from .passwords import misplaced, reveals_password

__all__ = ["locate", "misplaced", "reveals_password"]
