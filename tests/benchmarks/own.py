"""A user's own algorithm, which is no rule, so that only the literal engine runs it."""


def first_come(arrivals, chance):
    for _, weights in arrivals:
        yield next(filter(arrivals.fits, sorted(weights)), None)
