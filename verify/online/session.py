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
from verify.axes import Arrival, ModelName, Order, arrival_for
from verify.certificates.sampler import Sampler
from verify.online.arrivals import Algorithm, World
from verify.online.chance import Chance, Seeded
from verify.online.readonly_values import Frozen, HandedWeights
from verify.online.referee import Referee
from verify.online.selection import select
from verify.online.stage import Stage


class _SuppliedWorld(World):
    """A world whose arrivals the caller supplies."""

    def __init__(self, stage: Stage, arrival: Arrival, chance: Chance, samples: Profile | None, known: bool) -> None:
        super().__init__(stage, arrival)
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

    Parameters
    ----------
    system : System
        Which sets of elements may be assigned together.
    agents : iterable of names, or of Agent
        Everyone who will come. A model that knows the distributions needs `Agent` objects, with any laws.
        Among equal optima, the paper's algorithms prefer the agents who are listed first.
    model : str
        One of the models of `evaluate`. It says what the algorithm may know. The order is yours.
    samples : mapping from agents to weights, optional
        One sample for each agent. By default they are drawn from the agents' distributions.
    algorithm : function or str, optional
        Your own algorithm, or a shipped one's name. The default is the paper's for this model.
    sampler : Sampler, optional
        For the paper's algorithms, in place of the system's standard one.
    p : number, optional
        For Algorithm 3, the chance that an agent is only observed.
    seed : int, optional
        Fixes the algorithm's coins. Without it, each session has coins of its own.

    Attributes
    ----------
    agents : tuple of str
        The agents' names.
    assignment : dict
        The element of each agent who has got one.

    Raises
    ------
    InputError
        If an argument is invalid.

    Examples
    --------
    >>> from instances import Partition
    >>> session = Session(Partition([["job"]]), ["ann", "bob"], "secretary", p=0)
    >>> session.arrive("bob", {"job": 3}), session.arrive("ann", {"job": 5}), session.assignment
    ('job', None, {'bob': 'job'})
    """

    def __init__(
        self,
        system: System,
        agents: Iterable[names.Name | Agent],
        model: ModelName,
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
        chosen = arrival_for(model, None, instance, default=Order.LISTED)
        chance = Seeded(secrets.randbits(128) if seed is None else seed)
        self._world = _SuppliedWorld(Stage(instance), chosen, chance, profile, known)
        self._referee = Referee(select(system, chosen, algorithm, sampler, p).algorithm, self._world, chance)
        self._failed = False

    def _weights(self, given: Mapping[Any, Number]) -> Weights:
        weights = Weights.of(given)
        self._system.require(weights.written)
        return HandedWeights(weights)

    def arrive(self, agent: names.Name, weights: Mapping[Any, Number]) -> str | None:
        """Let one agent arrive, and have the algorithm decide.

        Parameters
        ----------
        agent : str or int
            One of `agents` who has not come yet.
        weights : mapping from elements to numbers
            Its weights, as exact numbers. Text such as "0.37" is one.

        Returns
        -------
        str or None
            The element that it gets.

        Raises
        ------
        InputError
            If the agent or its weights are invalid, which leaves the session as it was. Also if the algorithm breaks
            the model's rules, or needs what a session cannot show: the order in advance, or a subset to observe.

        Examples
        --------
        >>> from instances import Partition
        >>> Session(Partition([["job"]]), ["ann"], "prophet", algorithm="greedy").arrive("ann", {"job": "0.37"})
        'job'
        """
        name = names.name(agent)
        if name not in self.agents:
            raise unknown("agent", name, self.agents)
        if name in self._world.came:
            raise InputError(f"{shown(name)} has already arrived.")
        if self._failed:
            raise InputError("this session's algorithm failed at an earlier arrival.")
        self._world.waiting = (name, self._weights(weights))
        self._world.came.add(name)
        self._failed = True
        element = self._referee.step()
        self._failed = False
        return element

    @property
    def assignment(self) -> dict[str, str]:
        """The element of each agent who has got one."""
        return dict(self._referee.arrivals.assigned)
