"""The best-policy problem as a Markov decision process in the PRISM language.

Identifiers are numbered, and names from the file appear only in comments, as ASCII. Feasibility is written from the
system's own definition, so a model checker's value is independent of the induction's merged states.
"""

from __future__ import annotations

import json
import sys
import warnings
from itertools import islice

from sympy import Rational

from instances.bits import members, union
from instances.errors import InputWarning
from instances.instance import Instance, require_instance
from instances.systems.base import System
from instances.systems.hypergraph import Hypergraph
from verify.axes import Order, arrival_of_policy
from verify.display.numbers import short_text
from verify.policies.induction import chosen_order
from verify.work.budget import TooLarge, settings

PROPERTY = 'Rmax=? [F "done"]'
_MOST_SETS = 100_000


def _number(value: Rational) -> str:
    # PRISM's integers have 32 bits, so larger ones are written as decimals.
    numerator, denominator = (str(part) if part < 2**31 else f"{part}.0" for part in (value.p, value.q))
    return numerator if value.q == 1 else f"{numerator}/{denominator}"


def _fits_a_double(integer: int) -> bool:
    return integer <= sys.float_info.max and float(integer) == integer


def _warn_of_rounding(numbers: list[Rational]) -> None:
    beyond = [number for number in numbers if not (_fits_a_double(number.p) and _fits_a_double(number.q))]
    if beyond:
        others = f" and {len(beyond) - 1:,} more are" if len(beyond) > 1 else " is"
        warnings.warn(
            f"{short_text(beyond[0])}{others} beyond a double. The export has every digit, but a model checker that "
            "computes in doubles will round or overflow. Use its exact mode, such as `storm --exact`.",
            InputWarning,
            stacklevel=3,
        )


def _rules(system: System, wanted: int) -> dict[int, tuple[int, list[int]]]:
    """For each wanted element: the flags that it sets, and the sets of flags that rule it out."""
    if isinstance(system, Hypergraph):
        return {
            e: (system.node_masks[e], [1 << node for node in members(system.node_masks[e])]) for e in members(wanted)
        }
    sets = list(islice(system.independent_masks(), None if settings.get().force else _MOST_SETS + 1))
    if len(sets) > _MOST_SETS and not settings.get().force:
        raise TooLarge(
            f"The export lists circuits, and there are over {_MOST_SETS:,} independent sets. --force lifts the limit."
        )
    rules = {}
    for element in members(wanted):
        bit = 1 << element
        dependent = (chosen for chosen in sets if not chosen & ~wanted and not system.allows[chosen | bit])
        least = [chosen for chosen in dependent if all(system.allows[chosen ^ 1 << e | bit] for e in members(chosen))]
        rules[element] = (bit, [bit, *least])
    return rules


def prism_model(instance: Instance, order: str = "listed") -> str:
    """A model whose maximal expected reward is `best_online(instance, order).best`.

    For the worst or best order it fixes the one that the induction found, so it confirms that order's value only.
    Warns with InputWarning where a numerator or denominator is beyond a double.
    """
    require_instance(instance)
    arrival = arrival_of_policy(order, None, instance)
    system, m = instance.system, len(instance.agents)
    is_chosen = arrival.order in (Order.WORST, Order.BEST)
    agents = chosen_order(instance, arrival.order) if is_chosen else arrival.arranged(instance.agents)
    offers = [(i, weights, p) for i, agent in enumerate(agents) for weights, p in instance.distributions[agent].items()]
    _warn_of_rounding(list(dict.fromkeys(number for _, weights, p in offers for number in (p, *weights.values()))))
    rules = _rules(system, union(system.mask_of(weights) for _, weights, _ in offers))
    flags = [f"used{flag}" for flag in members(union(sets for sets, _ in rules.values()))]
    # Storm refuses a reward model in which no line can apply.
    commands, rewards = [], ["true : 0;"]
    if arrival.is_random:
        flags += [f"came{i}" for i in range(m)]
        draws = (
            f"(came{i} ? 0 : {_number(p)}/({m}-step)) : (offer'={n}) & (came{i}'=true)"
            for n, (i, _, p) in enumerate(offers, start=1)
        )
        # PRISM checks that probabilities sum to 1 in unreachable states too.
        arrived = " + ".join(f"(came{i} ? 1 : 0)" for i in range(m))
        commands.append(f"[] offer=0 & step<{m} & step={arrived} -> {' + '.join(draws)};")
    else:
        by_step: dict[int, list[str]] = {}
        for n, (i, _, p) in enumerate(offers, start=1):
            by_step.setdefault(i, []).append(f"{_number(p)} : (offer'={n})")
        commands += [f"[] offer=0 & step={i} -> {' + '.join(own)};" for i, own in by_step.items()]
    move_on = "(offer'=0) & (step'=step+1)"
    commands.append(f"[] offer>0 & step<{m} -> {move_on};")
    for n, (i, weights, _) in enumerate(offers, start=1):
        for element, weight in weights.items():
            sets, conflicts = rules[system.index[element]]
            guard = "".join(f" & !({' & '.join(f'used{f}' for f in members(c)) or 'true'})" for c in conflicts)
            update = "".join(f" & (used{flag}'=true)" for flag in members(sets))
            action, comment = f"[give{n}_{system.index[element]}]", f"{json.dumps(element)} to {json.dumps(agents[i])}"
            commands.append(f"{action} offer={n} & step<{m}{guard} -> {move_on}{update}; // {comment}")
            rewards.append(f"{action} true : {_number(weight)};")
    body = [
        f"step : [0..{m}] init 0;",
        f"offer : [0..{len(offers)}] init 0;",
        *(f"{f} : bool init false;" for f in flags),
    ]
    return "\n".join(
        [
            f"// {json.dumps(instance.title or 'Online assignment')}, {arrival.order.value} order",
            f"// The best online value is {PROPERTY}",
            "mdp\n\nmodule online",
            *(f"  {line}" for line in [*body, *commands, f"[] step={m} -> true;"]),
            f'endmodule\n\nlabel "done" = step={m};\n\nrewards',
            *(f"  {line}" for line in rewards),
            "endrewards\n",
        ]
    )
