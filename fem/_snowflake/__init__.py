"""The snowflake at any generation: tiles that are copies of each other are eliminated only once.

`tiles` cuts the snowflake up, `dissection` numbers the unknowns of each different tile, and `elimination`
removes them from the smallest tile to the largest. `sixth` fits the tiles to a problem. What comes out are
Laplace transforms, which `contour` inverts for `reaction` and `observables`. `route` is the entry point.
"""
