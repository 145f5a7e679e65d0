"""The dual and primal simplex methods, and the refinement of their vertex to the last digits."""
