"""The exit statuses of the commands. Success is 0."""

# A check failed, or a counterexample was found.
FAILED = 1
BAD_INPUT = 2
TOO_LARGE = 3
INTERNAL_ERROR = 70
INTERRUPTED = 130
