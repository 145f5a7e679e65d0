"""An interior point LP solver with the splitting preconditioner."""
