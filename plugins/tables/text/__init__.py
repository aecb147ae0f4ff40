"""Tables in text, however they were saved. A table is first found, and then read.

Start at ``reading``. A file becomes ``lines``, which ``finding`` sorts into tables and the prose
around them. Each table gets its ``layout`` and ``header``, and is then a ``text_table`` of cells.
"""
