"""Certifiers and samplers: Definitions 1-4 and Algorithms 4-6."""
