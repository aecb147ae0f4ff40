"""Counting a record's cycles: the model of the record, its filters, and the search.

Start at ``search``; ``process`` has the model. Depth is in metres and time in kyr. The *slowness*
is the time per depth, and a *path* is one history of it.
"""
