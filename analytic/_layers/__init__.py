"""Slabs and round domains as stacks of layers. A plain one is a stack of one layer."""
