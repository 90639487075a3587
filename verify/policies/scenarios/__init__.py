"""Instances with scenarios: the best algorithm that is not told which one is played, and the value of a given one."""
