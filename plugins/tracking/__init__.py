"""Files of many orbits, from the user's own tracking. Start at ``reading``."""
