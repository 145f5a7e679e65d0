"""Ways to solve the Newton system, behind one protocol."""
