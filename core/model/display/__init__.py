"""A representation as tables for people: ``listings`` has the rows, and ``notebook`` the HTML."""
