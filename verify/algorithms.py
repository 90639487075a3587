"""The algorithms that come with the toolkit. Pass one as `algorithm=`, or read it as a pattern for your own."""

from verify.online.classics import classic_secretary, greedy, half_expected_max, largest_sample
from verify.online.templates import iid, secretary, single_sample

__all__ = ["classic_secretary", "greedy", "half_expected_max", "iid", "largest_sample", "secretary", "single_sample"]
