"""A user's code, written against the first release."""

import verify


def every_coin(arrivals, chance):
    watched = chance.binomial(len(arrivals), "1/3") if chance.coin("1/2") else chance.choice([0, 1])
    for step, (_, weights) in enumerate(arrivals):
        fitting = chance.shuffled([element for element in weights if arrivals.fits(element)])
        yield chance.draw({fitting[0]: "3/4", None: "1/4"}) if fitting and step >= watched else None


def what_is_known(arrivals, chance):
    means = {
        agent: sum(mass * max(weights.values(), default=0) for weights, mass in arrivals.distributions[agent].items())
        for agent in arrivals.agents
    }
    for agent, weights in arrivals:
        later = arrivals.order[arrivals.order.index(agent) + 1 :]
        element = max(filter(arrivals.fits, weights), key=weights.get, default=None)
        worth_it = all(weights[element] >= means[other] / 2 for other in later)
        yield element if worth_it and len(arrivals.assigned) < arrivals.system.rank else None


def beat_the_observed(arrivals, chance):
    price = max((weight for weights in arrivals.observe(1).values() for weight in weights.values()), default=0)
    for _, weights in arrivals:
        yield next((element for element in weights if weights[element] > price and arrivals.fits(element)), None)


class Everything(verify.Certifier):
    def blocks(self, earlier, later):
        return True


class Nothing(verify.Certifier):
    def blocks(self, earlier, later):
        return False


class Halved(verify.Sampler):
    def proposals(self, profile):
        full = verify.sampler_for(self.certifier.system).proposals(profile)
        return {agent: {c: p / 2 for c, p in own.items() if c} for agent, own in full.items()}


def everything(system):
    return Everything(system, k=system.rank)


def nothing(system):
    return Nothing(system, k=1)


def halved(system):
    return Halved(verify.certifier_for(system), gamma="1/2", k=1)
