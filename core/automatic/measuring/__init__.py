"""The first stage of the automatic fit: which lines there are, and of what kind.

Whole models are compared by one score, their description length in nats (Rissanen 1978, Automatica
14, 465):

    −log likelihood(residual | continuum + broad lines) + Occam factors + lengths of the names

An ``account`` is a model of ``lines`` with its score, and ``fitting`` makes one from any proposal.
The ``loop`` adds plain lines in a ``batch``, and hands all other ``places`` to a ``review``, in
which steady, drifting and broad lines compete. ``naming`` ties lines to combinations, ``chaos``
sets side lines apart, and ``findings`` writes the result.
"""
