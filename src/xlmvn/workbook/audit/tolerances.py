"""Every threshold by which the audit decides, each with its reason. `test_tolerances.py` tests both sides of each."""

# Measuring

STRAIGHT = 1e-6
"""A cell is a weighted sum of draws if it misses that sum by less than this share of its spread.
Inverting a normal distribution function loses several digits, and a real curve bends far more."""

MANY_UNIFORMS = 6
"""So many uniform numbers, added with equal weights, are meant as one normal number. Textbooks add 12."""

# Telling numbers equal

SAME_CORRELATION = 2e-6
"""Correlations that differ by less are equal. Six decimals are often pasted, and nobody means a smaller difference."""

SAME_WEIGHTS = 1e-5
"""Two lists of weights are multiples of one another if, once scaled to a largest of 1, they differ by less.
It is far above the error of measuring, and below any slip in a factor that is typed to four decimals."""

SYMMETRIC = 1e-6
"""Two entries of a matrix mirror one another if they differ by less than this share, as when one was pasted."""

IMPOSSIBLE = 1e-6
"""A matrix is impossible if the least eigenvalue of its correlations is below minus this. Above, it may be singular."""

# Allowing for numbers that were rounded when they were typed

MOST_ROUNDING = 0.06
"""Rounding never excuses a correlation that is out by more, however few digits the factor has."""

TYPED_WEIGHTS = 0.012
"""How far weights that are typed into the formulas may miss a correlation. Two decimals can do this much."""

UNIT_VARIANCE = 0.02
"""A mixture of two standard draws is meant to be standard if its variance is this near to 1, as with two decimals."""

# Tying a typed factor to a labelled matrix

MATCHING_SHARE = 0.5
"""A factor is meant for a matrix if this share of its entries, or of its correlations, agree with it.
One slip spoils fewer, and an unrelated matrix agrees in hardly any."""

NEAR_CORRELATION = 0.1
"""It is also meant for it if every correlation is this near, as when the matrix was estimated again."""

# Laying out a block

WIDEST_GAP = 5
"""Columns or rows from one variable of a trial to the next, at most, unless a stated matrix ties them together."""

MOST_SKIPPED = 10
"""Rows or columns from one trial to the next, at most. Headings and subtotals may come between."""

MOST_VARIABLES = 250
"""In one block. A longer run is cut into several, since each reports the square of this many correlations."""

# Knowing pasted draws by their look

PASTED_ERRORS = 4
"""Typed numbers pass for draws if their mean and spread are within so many standard errors of a draw's."""

FEWEST_PASTED = 30
"""Fewer typed numbers between 0 and 1 are more likely shares or probabilities than uniform draws."""
