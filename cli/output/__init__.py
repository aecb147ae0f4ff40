"""What the commands print and write. Start at ``tables``, which all rows go through."""
