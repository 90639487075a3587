"""The supervisor's earlier name."""

from verify.work.supervisor import Overrun, stopping_early, watched

__all__ = ["Overrun", "stopping_early", "watched"]
