"""How far a fit can be believed, as judged against the ``noise`` near each of its terms.

``coincidences`` judges the names of terms. ``curve_errors`` measures the fundamentals again from
the ``main_terms`` of the signal, and ``sampler_errors`` from a sampler's windows. ``verdicts``
turns these into what is stored, and ``assessment`` is their public summary.
"""
