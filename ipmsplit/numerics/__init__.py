"""Array types, compensated sums, scaling, the clock and the count of work."""
