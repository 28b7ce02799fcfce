"""The ray off the ground: finding it, removing it, and bounding it where it cannot be removed.

The model
---------
The aircraft receives the direct ray and one off the ground. In decibels,

    level = pattern(place) + 20 log |1 + a(place) exp(j (phase(place) + wander))| + small terms
    wander = 2π/λ (excess(radius, up, mast) − excess at the run's centre)
    excess = √(radius² + (up + 2 mast)²) − √(radius² + up²)

`pattern`, `a` and `phase` are smooth and unknown, so on a perfect circle the ray cannot be told from the pattern. But
the aircraft wanders by metres. That moves the ray's phase by an amount known from the track, and hardly moves the
pattern. Round a circle `mast` is fitted too, and the small terms are the vertical pattern's slope, each lap's power and
the level clock's error. The fitted ray is taken off the samples; the fitted pattern is never the result.

The steps
---------
1. `prior`: decide whether the ground is part of the antenna, and how strong a ray could be.
2. `blocks`: average the samples in short blocks.
3. `search`: find starting points, over tilted planes and then over uneven ground, since the fit has many minima.
4. `ring` for circles and `climb` for vertical runs: fit without a ray and with one, and keep the ray only if it is far
   likelier. `model` does the fitting, and `splines` and `harmonics` give the unknowns their form. `rivals` tries
   other explanations of a ring.
5. `support`: decide in which degrees a ring's ray can be trusted, and bound the ray in the rest.
6. `treatment` for horizontal cuts and `vertical_runs`: say what to take off each sample, and what doubt is left.
7. `separation`: where a ray is left in, tell the pattern from it by `scatter` and `field_series`.

The words
---------
ray        The reflected ray. Its amplitude `a` is relative to the direct one.
mast       The phase centre's height above the ground that reflects.
slip       The ray's turn of phase from the error of the fixes' heights, which `height_error` follows.
wander     The aircraft's departure from its run's centre, and the change of the ray's phase that follows.
fringe     One cycle of the ripple that the ray makes as its phase turns. A fade is its low part.
place      The angle along which the pattern varies: azimuth from the seam on a circle, elevation on a climb.
block      The mean of a few successive samples, and one row of the fit.
ring       The circles of one radius and elevation, fitted together.
climb      A vertical run, up or down.
unknown    One of the model's functions or numbers, with its prior.
misfit     The rms that a fit leaves beyond the noise.
redundancy How many neighbouring blocks share one error, and so count as one.
evidence   The log of a model's marginal likelihood. The difference of two is the log of the odds between them.
witness    A vertical or propagation run that saw the ray where it crossed a circle.

A constant marked empirical is not derived from the physics: the comment says what it does, and only trials can say
whether another value is better. `benchmarks/coverage.py` measures how often the intervals hold the truth.
"""
