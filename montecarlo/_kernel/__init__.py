"""The compiled walk.

Inside this package time is measured as the variance s = 2Dt of one free coordinate, so D never appears.
Nothing here allocates memory or holds the interpreter lock.
"""
