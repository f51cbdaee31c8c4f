"""Solving and simplifying systems of equations, exactly where they are rational."""
