"""Plots of results. They need matplotlib, and their floats are only drawn."""
