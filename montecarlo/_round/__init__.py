"""The walk between concentric circles or spheres, and in a slab, which is a shell in one dimension."""
