"""The solver in the terms of other libraries, one file for each.

Public are `pulp.IPMSPLIT`, `cvxpy.IPMSPLIT`, `linopy.solve`, `linopy.register`, and `pyomo`, whose import
registers a solver.
"""
