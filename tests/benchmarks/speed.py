"""Each row times the toolkit beside another way to the same number, and checks that the numbers agree."""

import warnings

import mip

import instances
import verify
from tests.benchmarks.baseline import Baseline
from tests.benchmarks.workloads import CATS, auction, auction_for, cats_text, row, timed
from tests.plain_lp import fraction
from tests.storm import storm_value
from verify.certificates.choice import certifier_for
from verify.certificates.rounding import EdgeRounding
from verify.offline.cbc import quiet
from verify.offline.float_model import FloatModel
from verify.offline.polytope import Polytope
from verify.offline.relaxation import Bid
from verify.policies.prism import prism_model


def against_storm():
    instance = auction(16, 3, items=16, bundles=60, bids=3)
    ours, our_time = timed(verify.best_online, instance, opt=False)
    theirs, their_time = timed(storm_value, prism_model(instance))
    assert ours.best == theirs
    row("best online policy, 16 agents", our_time, their_time, "Storm")


def against_fractions():
    for model, agents in (("iid", 40), ("single-sample", 8), ("secretary", 12)):
        instance = auction_for(model, agents)
        ours, our_time = timed(verify.evaluate, instance, model)
        theirs, their_time = timed(getattr(Baseline(instance), model.replace("-", "_")))
        assert theirs == ([fraction(v) for v in ours.by_threshold] if ours.by_threshold else fraction(ours.alg))
        row(f"{ours.algorithm}, {agents} agents", our_time, their_time, "Fractions")


def _bids(instance, profile):
    index = instance.system.index
    return [
        Bid(a, index[e], w) for a, weights in enumerate(profile) for e, w in weights.scaled(instance.weight_denominator)
    ]


def against_float_programs():
    instance = instances.load(CATS / "mateimicu_matching_40.txt")
    solved = []

    class Recording(EdgeRounding):
        def solve(self, ranked):
            solved.append((ranked, super().solve(ranked)))
            return solved[-1][1]

    run, our_time = timed(verify.run, instance, "secretary", seed=1, sampler=Recording(certifier_for(instance.system)))

    def in_floats():
        """One model that gains a column for each bid, which is quicker than building each program anew."""
        model, rows, values = mip.Model(sense=mip.MAXIMIZE, solver_name=mip.CBC), {}, []
        model.verbose = 0
        for count, agent in enumerate(run.order, start=1):
            for edge, weight in instance.distributions[agent].outcomes[0].items():
                names = [agent, *instance.system.edges[edge]]
                old = [rows[name] for name in names if name in rows]
                variable = model.add_var(obj=float(weight), column=mip.Column(old, [1] * len(old)) if old else None)
                rows |= {name: model.add_constr(variable <= 1) for name in names if name not in rows}
            if count > len(run.order) - len(solved):
                with quiet():
                    model.optimize(relax=True)
                values.append(model.objective_value)
        return values

    values, their_time = timed(in_floats)
    for (ranked, proposals), value in zip(solved, values, strict=True):
        exact = sum(p * w[c.element] for w, own in zip(ranked, proposals, strict=True) for c, p in own.items() if c)
        assert abs(float(exact) - value) < 1e-5 * value
    row(f"live secretary run, {len(solved)} LPs", our_time, their_time, "python-mip")


def against_cbc():
    instance = instances.load(CATS / "mechlib_hard0000.txt")
    ours, our_time = timed(verify.optimum, instance)
    bids = _bids(instance, next(instance.profiles())[0].values())
    chosen, their_time = timed(lambda: FloatModel(Polytope(instance.system), bids, integer=True).best_assignment(600))
    assert ours.proved
    assert ours.opt * instance.weight_denominator == sum(bids[number].weight for number in chosen)
    row("proved optimum, 453 bids", our_time, their_time, "CBC, unproved")


def main():
    # Neither side should pay for loading libraries.
    for model in ("iid", "single-sample", "secretary"):
        verify.evaluate(instances.load("all-equal"), model)
    verify.optimum(instances.load("triangle"))
    storm_value(prism_model(instances.load("triangle")))
    against_storm()
    against_fractions()
    if CATS.is_dir():
        warnings.simplefilter("ignore", instances.InputWarning)
        against_float_programs()
        against_cbc()
    else:
        print(f"Two rows are left out: they read the public auction files from {CATS}.")


def reading():
    warnings.simplefilter("ignore", instances.InputWarning)
    for bids in (5000, 10_000, 20_000, 40_000):
        instance, cats_time = timed(instances.loads, cats_text(bids))
        _, json_time = timed(instances.loads, instances.formats.writing.dumps(instance))
        print(f"| {bids:,} bids | CATS {cats_time:.2f} s | JSON {json_time:.2f} s |", flush=True)
