"""An online algorithm that is fed one arrival at a time."""

from __future__ import annotations

import secrets
from collections.abc import Iterable, Mapping
from typing import Any

from sympy import Expr

from instances import names
from instances.distribution import Distribution
from instances.errors import InputError, at, shown, unknown
from instances.instance import Agent, Instance
from instances.numbers import Number
from instances.systems.base import System
from instances.weights import Profile, Weights
from verify.certificates.sampler import Sampler
from verify.online.arrivals import Algorithm, Referee, World
from verify.online.chance import Chance, Seeded
from verify.online.handed import Frozen, HandedWeights
from verify.online.models import Model, model_named
from verify.online.selection import select
from verify.online.stage import Stage


class _Mailbox(World):
    """A world whose arrivals the caller supplies."""

    def __init__(self, stage: Stage, model: Model, chance: Chance, samples: Profile | None, known: bool) -> None:
        super().__init__(stage, model)
        self._chance, self._samples, self._known = chance, samples, known
        self.waiting: tuple[str, Weights] | None = None
        self.came: set[str] = set()

    def arrive(self) -> tuple[str, Weights]:
        assert self.waiting is not None, "the referee reads one arrival for each step"
        return self.waiting

    def observe(self, count: int) -> Profile:
        raise InputError("a Session takes one arrival at a time, so its algorithm must yield None to let one pass.")

    def order(self) -> tuple[str, ...]:
        raise InputError("a Session does not know the order in advance.")

    def distributions(self) -> Mapping[str, Distribution[Weights]]:
        if not self._known:
            raise InputError("this algorithm needs the distributions. Give the Session `Agent`s in place of names.")
        return self.stage.distributions

    def samples(self) -> Profile:
        if self._samples is None and not self._known:
            raise InputError("this algorithm needs one sample for each agent. Give the Session `samples`.")
        return Frozen(self._samples or {agent: self._chance.draw(own) for agent, own in self.distributions().items()})


class Session:
    """One live run, in which you supply the arrivals.

    `agents` are names, or `Agent`s where the model knows distributions; their order is the tie rule's.
    Without a `seed`, each session has coins of its own.

    >>> from instances import Partition
    >>> session = Session(Partition([["job"]]), ["ann", "bob"], "secretary", p=0)
    >>> session.arrive("bob", {"job": 3}), session.arrive("ann", {"job": 5}), session.assignment
    ('job', None, {'bob': 'job'})
    """

    def __init__(
        self,
        system: System,
        agents: Iterable[names.Name | Agent],
        model: str,
        *,
        samples: Mapping[str, Mapping[Any, Number]] | None = None,
        algorithm: Algorithm | str | None = None,
        sampler: Sampler | None = None,
        p: Number | Expr | None = None,
        seed: int | None = None,
    ) -> None:
        with at("agents"):
            given = names.listed(agents)
        known = all(isinstance(agent, Agent) for agent in given)
        instance = Instance(system, [a if isinstance(a, Agent) else Agent({}, name=a) for a in given])
        self._system, self.agents = system, instance.agents
        with at("samples"):
            profile = None if samples is None else names.keyed(samples, self._weights)
            if profile is not None:
                if profile.keys() != set(self.agents):
                    raise InputError("give exactly one sample for each agent.")
                profile = {agent: profile[agent] for agent in self.agents}
        chosen, chance = model_named(model, instance), Seeded(secrets.randbits(128) if seed is None else seed)
        self._mailbox = _Mailbox(Stage(instance), chosen, chance, profile, known)
        self._referee = Referee(select(system, chosen, algorithm, sampler, p).algorithm, self._mailbox, chance)
        self._failed = False

    def _weights(self, given: Mapping[Any, Number]) -> Weights:
        weights = Weights.of(given)
        self._system.require(weights.written)
        return HandedWeights(weights)

    def arrive(self, agent: names.Name, weights: Mapping[Any, Number]) -> str | None:
        """The element that this agent gets, or None. Bad input leaves the session as it was."""
        name = names.name(agent)
        if name not in self.agents:
            raise unknown("agent", name, self.agents)
        if name in self._mailbox.came:
            raise InputError(f"{shown(name)} has already arrived.")
        if self._failed:
            raise InputError("this session's algorithm failed at an earlier arrival.")
        self._mailbox.waiting = (name, self._weights(weights))
        self._mailbox.came.add(name)
        self._failed = True
        element = self._referee.step()
        self._failed = False
        return element

    @property
    def assignment(self) -> dict[str, str]:
        return dict(self._referee.arrivals.assigned)
