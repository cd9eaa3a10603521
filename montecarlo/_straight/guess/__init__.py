"""Control sums, and the rough guess at the answer that steers them.

By Ito's formula a walker's result is its mean plus the integral of grad u . dW, where u is the answer as a
function of the start and of the time left. A walker sums that integral for a rough u, from its raw random
draws. The sum has the mean 0 however wrong u or the walk may be, so a poor guess costs noise and never bias.
"""
