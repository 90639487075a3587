"""A user's rule beside other exact tools on the same chain, and how far it reaches."""

from sympy import Rational, harmonic

import verify
from instances import Agent, Instance, Partition, Uniform
from tests.benchmarks.own import first_come
from tests.benchmarks.workloads import auction, row, timed
from tests.literature import virtual_secretary
from tests.storm import storm_value
from verify.axes import MODELS
from verify.engines.stepwise import Stepwise
from verify.online.stage import Stage
from verify.online.worlds import Setting

PRICE = 50


def secretaries(n):
    return Instance(Uniform([f"e{i}" for i in range(n)], 2), [{f"e{i}": i + 1} for i in range(n)])


def virtual_in_icepool(n, watched):
    """The state: who still waits, the best two so far and whether each was watched, and whether the best is taken."""
    import icepool

    def arrive(waiting, best, taken):
        watching = n - waiting.bit_count() < watched
        (kth, was_watched), following = best[0], []
        for weight in (w for w in range(1, n + 1) if waiting >> w & 1):
            rest = waiting ^ 1 << weight
            if weight <= kth:
                following.append((rest, best, taken))
            else:
                takes = weight == n and was_watched and not watching
                following.append((rest, tuple(sorted([best[1], (weight, watching)])), taken or takes))
        return icepool.Die(following)

    start = icepool.Die([((2 << n) - 2, ((0, True), (0, True)), False)])
    taken = start.map(arrive, star=True, repeat=n).marginals[2]
    return Rational(taken.quantity(True), taken.denominator())


def on_the_general_chain(n, watched):
    """The stepwise engine itself. `evaluate` would see that this rule only compares, and go by ranks."""
    return Stepwise(Setting(Stage(secretaries(n)), MODELS["secretary"]), virtual_secretary(2, watched)).outcomes()


def against_icepool(n=14, watched=5):
    ours, our_time = timed(on_the_general_chain, n, watched)
    ranked, ranked_time = timed(verify.evaluate, secretaries(n), "secretary", algorithm=virtual_secretary(2, watched))
    theirs, their_time = timed(virtual_in_icepool, n, watched)
    assert ours.served[f"agent{n}"] == ranked.served[f"agent{n}"] == theirs == Rational(395243, 1009008)
    row(f"virtual 2-secretary, {n} agents", our_time, their_time, "icepool")
    row("the same by ranks, with E[OPT] and the guard", ranked_time, their_time, "icepool")


@verify.rule
def posted_price(arrivals, agent, weights, memory, chance):
    return max((e for e in weights if weights[e] >= PRICE and arrivals.fits(e)), key=weights.get, default=None), None


def posted_price_in_prism(instance):
    """One step for each agent, with a variable for each item and the expected gain as the step's reward."""
    edges, commands, rewards = instance.system.edges, [], []
    for time, law in enumerate(instance.distributions.values()):
        branches, gains = [], []
        for weights, p in law.items():
            earlier, sold, gain = "true", {}, "0"
            wishes = sorted((e for e in weights if weights[e] >= PRICE), key=weights.get, reverse=True)
            for edge in wishes:
                free = " & ".join(f"!s{item}" for item in sorted(edges[edge]))
                for item in edges[edge]:
                    sold.setdefault(item, []).append(f"({earlier} & {free})")
                gain += f" + (({earlier} & {free}) ? {weights[edge]} : 0)"
                earlier += f" & !({free})"
            updates = [f"(s{item}'=s{item} | {' | '.join(ways)})" for item, ways in sorted(sold.items())]
            branches.append(f"{p} : " + " & ".join([f"(t'={time + 1})", *updates]))
            gains.append(f"{p} * ({gain})")
        commands.append(f"[] t={time} -> {' + '.join(branches)};")
        rewards.append(f"t={time} : {' + '.join(gains)};")
    m, items = len(instance.agents), sorted({item for edge in edges.values() for item in edge})
    variables = [f"t : [0..{m}] init 0;", *(f"s{item} : bool init false;" for item in items)]
    module = ["dtmc", "module market", *variables, *commands, f"[] t={m} -> true;", "endmodule"]
    return "\n".join([*module, "rewards", *rewards, "endrewards"]), f"R=? [F t={m}]"


def against_storm():
    instance = auction(16, 3, items=16, bundles=60, bids=3)
    options = {"algorithm": posted_price, "order": "listed", "opt": False}
    # The first call starts the guard's processes and loads Storm.
    verify.evaluate(instance, "prophet", **options)
    storm_value(*posted_price_in_prism(auction(2, 3)))
    ours, our_time = timed(verify.evaluate, instance, "prophet", **options)
    theirs, their_time = timed(storm_value, *posted_price_in_prism(instance))
    assert ours.alg == theirs
    row("posted price, 16 agents", our_time, their_time, "Storm")


@verify.rule(start=False)
def one_threshold(arrivals, agent, weights, done, chance):
    return ("item", True) if not done and weights["item"] >= 10 else (None, done)


def main():
    verify.evaluate(secretaries(14), "secretary", algorithm=virtual_secretary(2, 13))
    virtual_in_icepool(3, 1)
    against_icepool()
    against_storm()


def reach():
    for n in (17, 20):
        watched = round(n * 0.37)
        value, seconds = timed(on_the_general_chain, n, watched)
        assert value.served[f"agent{n}"] == Rational(watched, n) * (harmonic(n - 1) - harmonic(watched - 1))
        print(f"| virtual 2-secretary | {n} | {seconds:.1f} s |", flush=True)
    for n in (7, 8, 9):
        value, seconds = timed(verify.evaluate, secretaries(n), "secretary", algorithm=first_come)
        assert value.alg == n + 1
        print(f"| first come, as a generator | {n} | {seconds:.1f} s |", flush=True)
    item = Partition([["item"]])
    for n in (1000, 10_000):
        die = Instance(item, [Agent(distribution=[("1/10", {"item": w}) for w in range(1, 11)], count=n)])
        value, seconds = timed(verify.evaluate, die, "iid", algorithm=one_threshold)
        assert value.alg == 10 * (1 - Rational(9, 10) ** n)
        print(f"| one threshold, IID with 10 outcomes | {n:,} | {seconds:.1f} s |", flush=True)
    for n in (8, 10, 14):
        laws = [
            [
                (Rational(1, i + 3), {"item": 11 + i}),
                ("1/3", {"item": 9 + i % 3}),
                (Rational(2, 3) - Rational(1, i + 3), {"item": 1}),
            ]
            for i in range(n)
        ]
        instance = Instance(item, [Agent(distribution=law) for law in laws])
        _, seconds = timed(verify.evaluate, instance, "prophet", algorithm=one_threshold)
        print(f"| one threshold, worst order, 3 outcomes | {n} | {seconds:.1f} s |", flush=True)
