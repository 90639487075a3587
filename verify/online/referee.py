"""The referee, who takes an algorithm's decisions and holds it to the rules."""

from verify.online.arrivals import Referee

__all__ = ["Referee"]
