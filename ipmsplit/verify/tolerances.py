"""Every tolerance that stands behind a verdict, each with its reason. The user's own are in `Options`.

A number that only steers a search stays beside that search: it can cost time, but cannot make an answer
wrong.
"""

from ipmsplit.options import Options

# Floating point

ROUNDING = 4 * 2.0**-52
"""The error of a sum, as a share of its terms. They were rounded in the file, in the solve, on the way back
and in the check. More would blur big-M rows and clocks."""

BASIS_ROUNDING = 1e-13
"""The same for an equation that was solved through a basis's factors, whose entries can grow."""

UNDERFLOW = 2.0**-970
"""Smaller numbers lack the digits for such a share. The probabilities of a long queue fall below it."""

# An optimum (`optimum.py`, `rounding.py`, `oversize.py`, `objectives.py`, `outside.py`)

DEFAULT_TOL = Options.tol
"""A looser `tol` widens the rounding that spreads from other variables, in proportion."""

USUAL_TOL = 1e-7
"""The default primal and dual feasibility tolerance of HiGHS and Clp. Their answers are granted it. Rounding
that spreads from other variables never excuses more, nor more than this share of a bound or a cost."""

TERMS_PER_DATUM = 1e8
TERMS_PER_NEED = 1e3
"""Terms excuse rounding up to the first times the largest datum in use, or the second times the largest
figure that the objective needs, as after long compounding. Beyond that a point is needlessly large."""

BLURRED = 1e-6
"""Beyond `tol`, rounding may part the two objectives by this share of their size. An optimum says so if only
the paper's gap is larger, as it can be for an objective near 0."""

# The paper's measures (`residuals.py`), which `bench` holds every answer to

ABSENT_BOUND = 1e7
"""A bound this many times further off than the value is large counts as absent."""

ACTIVE = 1e-5
ACTIVE_SHARE = 1e-6
"""b includes this share of the terms of columns so near a bound, since a row's sum rounds at their size."""

# Infeasible and unbounded (`certificates.py`)

CERTIFICATE_REACH = 1e2
"""An entry taken for zero is priced as if x, or y, were this many times the largest datum in the proof."""

KNOWN_POINT_REACH = 4.0
"""It is also priced at this many times a known point, which is only near a feasible one."""

# A nonsingular basis (`nonsingular.py`, `factorised.py`)

RANDOM_RESIDUAL = 1e-4
RANDOM_SIDES = 6
"""A singular basis meets a random side to a share r with a chance of about r sqrt(m). The chances must
multiply to less than this many sides met to this residual would, which two good solves achieve."""

RECOVERY_ERROR = 1e-2
"""A solve with a nonsingular matrix recovers a vector to this. A singular one loses a whole direction."""

# Rounded data (`digits.py`, `feasibility.py`)

EXACT_DIGITS = 6
"""People type up to this many significant digits. Longer numbers come from arithmetic."""

DEFAULT_FEASIBILITY_TOL = Options.feasibility_tol
"""Who asks for more than this says that short numbers were rounded too, so all rows and costs are soft."""

RESIDUE = 1e-9
"""What arithmetic, or an interior answer, leaves of a zero among numbers near 1."""

CARRIED = 1e-11
CARRIED_SHARE = 1e-4
"""A column that is fixed at an earlier answer carries its rounding, which came from the whole model.
So its rows may miss by CARRIED, scaled like a residue, but by no more than this share of their terms."""

# Widening for rounded data (`forms/widened.py`)

USABLE = 0.99
"""Widths stop at this share of the tolerance, which leaves room for the rounding of their own LP."""

TERMS_GROWTH = 1e3
"""A row's terms are expected to be at most this many times the model's largest datum."""

BLAME = 1e-6
"""A row with less than this share of the heaviest one's weight has no part in a certificate or a jump."""

# Jumps and remedies (`slopes.py`, `driver/jumps.py`)

STEEP = 1e-4
"""A jump is sought if the whole tolerance could move the objective by this share, at the present slope."""

ILL_CONDITIONED = 1e5
"""One beyond the tolerance is sought if relative changes of the data show this many times as large in it,
or if a dual is this many times the largest cost."""

ALONE = 1e-2
"""A row or cost counts if it alone has this share of either. A jump is in a few, not spread over many."""

MAGNITUDE = 1e3
"""A guess at the terms beyond a jump finds it if they are right to within this factor."""

FLAT = 0.1
"""A fall has ended if the slope there explains at most this share of it."""

COARSE = 1e-4
"""Data that were rounded to six digits leave relative misses under this. No remedy is sought for more."""

SPARE = 3.0
"""A remedy is at least this many times what seems to be needed."""
