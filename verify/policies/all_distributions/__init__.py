"""The best algorithm for k of n agents with one common distribution, over all distributions."""
