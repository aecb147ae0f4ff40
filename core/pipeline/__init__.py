"""A fit by recipe, step by step as in the paper.

Start at ``piece_fit``: it measures the ``fundamentals``, draws the candidates
(``basis_drawing``) and runs the search. ``assembly`` then joins the pieces.
"""
