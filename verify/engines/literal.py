"""The literal engine: run the algorithm's own text once for every branch of its chance.

It merges no states and assumes nothing about the algorithm, so its agreement with the other engines is evidence.
"""

from __future__ import annotations

import random
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator
from typing import NamedTuple, TypeAlias

from instances.instance import Instance
from instances.numbers import as_key
from verify.axes import Arrival, Order
from verify.engines.sums import TOTAL, Draws, Engine, Lows, Outcomes, Sums, aims, keep_lower, outcomes_of, worst_orders
from verify.exact.purity import draws_from_a_global_generator
from verify.online.arrivals import Algorithm
from verify.online.guard import sample_size
from verify.online.objectives import BY_WEIGHT, WEIGHT, Measure, Scorecard
from verify.online.referee import Referee
from verify.online.scripts import RecordedRun, Replay, Script, global_generator
from verify.online.stage import Stage
from verify.online.worlds import Setting
from verify.work.budget import Task, about, require_time, settings
from verify.work.parallel import spread

_NAME = "The literal engine"
_PROBES = 12
_EXTRA_REPLAYS = 16
_RUNS_WORTH_SPREADING = 2000
_JOBS_A_WORKER = 24


class Branch(NamedTuple):
    """A finished run. Its probability is numerator / denominator, times that of its binomial draws."""

    referee: Referee
    chance: Replay


# The sum of numerators for each (weight, served agents, further marks, binomial draws, denominator).
_Tally: TypeAlias = Counter[tuple[int, frozenset[str], tuple[Measure, ...], Draws, int]]
# By what the adversary saw, and the order that it chose.
_Tallies: TypeAlias = dict[tuple[Hashable, tuple[str, ...]], _Tally]


class _Counting(RecordedRun):
    """The product of the numbers of options on a random path estimates the size of the tree (Knuth, 1975)."""

    def __init__(self, seed: int, advice: str) -> None:
        super().__init__(seed)
        self.branches, self._advice = 1, advice

    def _first(self, options: int) -> int:
        self.branches *= options
        if self.branches > 10**15:
            require_time(_NAME, self.branches, "runs or more", 10_000, self._advice)
        return super()._first(options)


class Literal:
    """With `distrust`, every branch runs twice, so that randomness from elsewhere shows.

    `instead` is what a refusal offers besides fewer agents and an estimate. After `outcomes`, `scripts` holds a uniform
    sample of the runs.
    """

    def __init__(
        self,
        instance: Instance | Stage,
        arrival: Arrival,
        algorithm: Algorithm,
        *,
        scorecard: Scorecard = BY_WEIGHT,
        distrust: bool = False,
        instead: str | None = None,
    ) -> None:
        self.stage = instance if isinstance(instance, Stage) else Stage(instance)
        self.setting, self.algorithm = Setting(self.stage, arrival), algorithm
        self.scorecard, self.distrust = scorecard, distrust
        self.scripts: list[Script] = []
        self._advice = f"Try fewer agents, {f'{instead}, ' if instead else ''}or `verify simulate` for an estimate."
        self._estimate: int | None = None

    def _play(self, chance: Replay) -> Referee:
        return chance.play(self.algorithm, self.setting)

    def estimated_runs(self) -> int:
        if self._estimate is None:
            probes = [_Counting(seed, self._advice) for seed in range(_PROBES)]
            for probe in probes:
                self.scorecard.marks(self._play(probe))
                if probe.branches > 10**12:
                    require_time(_NAME, probe.branches, "runs", 10_000, self._advice)
            self._estimate = sum(probe.branches for probe in probes) // _PROBES
        return self._estimate

    def require_affordable(self) -> None:
        each = 12_000 * len(self.stage.agents) * (1 + self.distrust) // settings.get().workers
        require_time(_NAME, self.estimated_runs(), "runs", each, self._advice)

    def branches(self, start: Script | None = None) -> Iterator[Branch]:
        """Each run in turn, or each that begins with `start`. The branch is valid until the next is asked for."""
        chance = Replay(start or ())
        for _ in range(_EXTRA_REPLAYS * self.distrust):
            self._play(chance)
        with Task(_NAME, None if start else self._estimate, self._advice, unit="runs") as task:
            while True:
                if self.distrust and draws_from_a_global_generator(lambda: self._play(chance)):
                    raise global_generator(f"The run: {self._play(chance).story()}")
                yield Branch(self._play(chance), chance)
                task.advance()
                if not chance.advance(kept=len(start or ())):
                    break

    def _tally(self, start: Script | None = None) -> tuple[_Tallies, int, list[Script]]:
        tallies: _Tallies = defaultdict(Counter)
        scale, room = self.stage.instance.weight_denominator, sample_size(len(self.stage.agents)) * self.distrust
        sample: list[Script] = []
        runs, lots = 0, random.Random(0)
        for referee, chance in self.branches(start):
            marks, served = self.scorecard.marks(referee), referee.served
            key = as_key(referee.weight(scale)), served, marks, chance.draws, chance.denominator
            tallies[chance.adversary_saw, chance.adversary_order][key] += chance.numerator
            runs += 1
            if room and (place := runs - 1 if runs <= room else lots.randrange(runs)) < room:
                sample[place : place + 1] = [Replay(chance.script).script]
        return tallies, runs, sample

    def _beginnings(self) -> list[Script]:
        """Scripts such that each run begins with exactly one of them, and enough to keep the workers busy."""
        found: list[Script] = [[]]
        whole: list[Script] = []
        while found and len(found) + len(whole) < _JOBS_A_WORKER * settings.get().workers:
            chance = Replay(start := found.pop(0))
            self.scorecard.marks(self._play(chance))
            fork = next((n for n in range(len(start), len(chance.script)) if chance.script[n][1] > 1), None)
            if fork is None:
                whole.append(start)
            else:
                _, options, question = chance.script[fork]
                found += ([*chance.script[:fork], [choice, options, question]] for choice in range(options))
        return whole + found

    def _tally_on_workers(self) -> tuple[_Tallies, int, list[Script]]:
        tallies: _Tallies = defaultdict(Counter)
        starts, runs, sample = self._beginnings(), 0, []
        with Task(_NAME, len(starts), self._advice, unit="groups of runs") as task:
            for part, count, scripts in spread(self._tally, starts, batch=len(starts) // 1000 + 1):
                for key, tally in part.items():
                    tallies[key].update(tally)
                runs += count
                sample += scripts
                task.advance()
        return tallies, runs, random.Random(0).sample(sample, min(len(sample), sample_size(len(self.stage.agents))))

    def outcomes(self) -> Outcomes:
        spreads = settings.get().executor is not None and self.estimated_runs() >= _RUNS_WORTH_SPREADING
        tallies, runs, self.scripts = self._tally_on_workers() if spreads else self._tally()
        agents, worst = self.stage.agents, None
        if self.setting.arrival.order is Order.WORST:
            lows: dict[Hashable, Lows] = defaultdict(dict)
            for (seen, order), tally in tallies.items():
                sums, places = self._sums([tally]), tuple(map(self.stage.places.__getitem__, order))
                keep_lower(lows[seen], {measure: (sums[measure], places) for measure in aims(self.scorecard)})
            *_, orders = worst_orders(lows, self.scorecard)
            chosen = {seen: tuple(agents[place] for place in own) for seen, own in orders.items()}
            tallies = {key: tallies[key] for key in chosen.items()}
            worst = chosen[()] if self.setting.arrival.is_announced else None
        covered = f"{about(runs)} runs, one for each branch of chance"
        return outcomes_of(
            self._sums(tallies.values()),
            self.scorecard,
            agents,
            self.stage.instance.weight_denominator,
            worst,
            covered,
            Engine.LITERAL,
        )

    def _sums(self, tallies: Iterable[_Tally]) -> Sums:
        sums, scale = Sums(), self.stage.instance.weight_denominator
        for tally in tallies:
            for (won, served, marks, draws, denominator), numerator in tally.items():
                sums.add(WEIGHT, draws, won * numerator, denominator * scale)
                for measure in (TOTAL, ("won", won), *marks, *(("served", agent) for agent in served)):
                    sums.add(measure, draws, numerator, denominator)
        return sums
