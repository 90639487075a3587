"""What an online algorithm sees.

An algorithm is a generator function of `(arrivals, chance)`. It yields one decision for each arrival that it reads:
an element, or None. If it returns early, the remaining agents get nothing.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

from sympy import Expr

from instances.distribution import Distribution
from instances.numbers import Number, exact, quotient, whole
from instances.weights import Profile, Weights
from verify.axes import Shown
from verify.online.chance import Chance, as_probability, missing_attribute
from verify.online.errors import AlgorithmError as AlgorithmError
from verify.online.memory import Mutable, frozen
from verify.online.once import call_key
from verify.online.readonly_values import Frozen, quick
from verify.online.stage import Offline
from verify.online.worlds import World as World
from verify.work.budget import require_time

Decisions: TypeAlias = Iterator[str | None]
Algorithm: TypeAlias = Callable[["Arrivals", Chance], Decisions]


class Arrivals:
    """The agents as they come, and whatever else the model lets an algorithm know. An algorithm gets it as `arrivals`.

    A generator iterates over it for the pairs (agent, weights), and `len(arrivals)` is the number of agents. Weights
    iterate over their elements of positive weight in name order, and any other element weighs 0. All that it hands out
    is read-only. Asking for what the model hides raises `AlgorithmError`.

    Attributes
    ----------
    system : System
        The elements, and which sets of them can be assigned together.
    agents : tuple of str
        The agents' names, in the instance's order.

    Examples
    --------
    >>> import instances, verify
    >>> def first_fit(arrivals, chance):
    ...     for agent, weights in arrivals:
    ...         yield next(filter(arrivals.fits, weights), None)
    >>> verify.evaluate(instances.load("triangle"), "secretary", algorithm=first_fit).opt
    5
    """

    # How often the run itself was looked at: what is computed from it holds for this run only.
    _looks = 0
    # A generator may keep `assigned` and watch it grow, but what a rule remembers must stay as it was.
    _snapshots = False

    def __init__(self, world: World) -> None:
        self.system, self.agents = world.stage.system, world.stage.agents
        self._world = world
        self._history: list[tuple[str, Weights]] = []
        self._decided = 0
        self._assigned: Frozen[str, str] = Frozen()
        self._chosen = 0
        self._samples: Profile | None = None

    def __len__(self) -> int:
        return len(self.agents)

    def __iter__(self) -> Arrivals:
        return self

    def __next__(self) -> tuple[str, Weights]:
        self._looks += 1
        if len(self._history) > self._decided:
            raise self._breach(f"it read on without deciding on {self._history[-1][0]}. Yield an element or None first")
        if self._decided == len(self.agents):
            raise StopIteration
        self._history.append(self._world.arrive())
        return self._history[-1]

    @property
    def time(self) -> int:
        """How many agents came before this one, the observed ones included."""
        self._looks += 1
        return self._decided

    @property
    def assigned(self) -> Mapping[str, str]:
        """The decisions so far, from each agent who got an element to that element."""
        self._looks += 1
        return Frozen(self._assigned) if self._snapshots else self._assigned

    def fits(self, element: str) -> bool:
        """Whether the element can still be assigned: it is free, and independent together with those assigned.

        Parameters
        ----------
        element : str
            An element of the system.

        Returns
        -------
        bool
            The answer.

        Raises
        ------
        InputError
            If the system has no such element.

        Examples
        --------
        >>> import instances, verify
        >>> def first_come(arrivals, chance):
        ...     for agent, weights in arrivals:
        ...         yield "x" if arrivals.fits("x") else None
        >>> pair = instances.Instance(instances.Partition([["x"]]), [{"x": 1}, {"x": 2}])
        >>> verify.run(pair, "prophet", algorithm=first_come).assignment
        {'agent1': 'x'}
        """
        self._looks += 1
        if element not in self.system.index:
            self.system.require([element])
        bit = 1 << self.system.index[element]
        return not self._chosen & bit and self.system.allows[self._chosen | bit]

    @property
    def parameter(self) -> Expr:
        """The value of the family's parameter, for use as a threshold or a coin's bias."""
        stage = self._world.stage
        if stage.instance.parameter_value is None:
            raise AlgorithmError('the algorithm reads `arrivals.parameter`, and the instance declares no "parameter".')
        return stage.number(stage.instance.parameter_value)

    @property
    def distributions(self) -> Mapping[str, Distribution[Weights]]:
        """For each agent, its possible weights with their probabilities, in the models that know the distributions.

        Weights that a continuous law multiplies appear as a pair (weights, law). `chance.draw` takes either kind.
        """
        self._allow_distributions()
        return self._world.distributions()

    def quantile(self, q: Number | Expr) -> Expr:
        """The weight that the common distribution stays below with chance q, in the `iid` model.

        It is the least w such that an agent's largest weight is at most w with chance q or more. An agent who does not
        bid counts as 0. On a finite distribution this is one of its weights, so ties with it have a positive chance.

        Parameters
        ----------
        q : number
            An exact number from 0 to 1. At 0 and 1 the result is the least and the greatest possible weight.

        Returns
        -------
        sympy.Expr
            The quantile. Over all distributions it can only be compared.

        Raises
        ------
        AlgorithmError
            In any other model.

        Examples
        --------
        >>> import instances, verify
        >>> @verify.rule
        ... def above_the_median(arrivals, agent, weights, memory, chance):
        ...     return ("x" if weights["x"] > arrivals.quantile("1/2") and arrivals.fits("x") else None), None
        >>> die = instances.Agent(distribution=[("1/6", {"x": face}) for face in range(1, 7)], count=2)
        >>> dice = instances.Instance(instances.Partition([["x"]]), [die])
        >>> verify.evaluate(dice, "iid", algorithm=above_the_median).alg
        15/4
        """
        self._allow_quantiles()
        return self._world.quantile(as_probability(q))

    @property
    def samples(self) -> Profile:
        """One independent sample for each agent, in the models that have a sample or know the distributions."""
        self._allow_samples()
        self._looks += 1
        if self._samples is None:
            self._samples = self._world.samples()
        return self._samples

    @property
    def order(self) -> tuple[str, ...]:
        """The order of arrival, in the models that fix it in advance."""
        self._allow_order()
        self._looks += 1
        return self._world.order()

    def observe(self, count: int) -> Profile:
        """Give up a uniformly random set of agents to see their weights, once, before the first arrival.

        This is the sampling phase of the order-oblivious model. In random order it is the first arrivals. A rule calls
        it in its `start`.

        Parameters
        ----------
        count : int
            How many agents to observe.

        Returns
        -------
        mapping
            The weights of each observed agent.

        Raises
        ------
        AlgorithmError
            If the model fixes the order in advance, there are too few agents, or somebody has already come.

        Examples
        --------
        >>> import instances, verify
        >>> def beat_one(arrivals, chance):
        ...     (seen,) = arrivals.observe(1).values()
        ...     for agent, weights in arrivals:
        ...         yield "x" if weights["x"] > seen["x"] else None
        >>> pair = instances.Instance(instances.Partition([["x"]]), [{"x": 1}, {"x": 2}])
        >>> verify.evaluate(pair, "order-oblivious", algorithm=beat_one).alg
        1
        """
        self._allow_observing()
        if self._history or whole(count) > len(self):
            raise self._breach(f"it can observe at most {len(self)} agents, once, before the first arrival")
        self._looks += 1
        observed = self._world.observe(whole(count))
        self._history += observed.items()
        self._decided = len(observed)
        return observed

    def optimum(self, profile: Profile | Iterable[tuple[str, Weights]], given: Iterable[str] = ()) -> Offline:
        """The offline optimum of any weights, which need not be those of this run.

        Parameters
        ----------
        profile : mapping or iterable of pairs
            Each agent's weights. The tie rule picks among optima, so their order changes nothing.
        given : iterable of str
            Elements that count as taken already.

        Returns
        -------
        Offline
            Its `weight`, and its `assignment` from agents to elements.

        Raises
        ------
        InputError
            If the weights are invalid, or the given elements cannot be taken together.

        Examples
        --------
        >>> import instances, verify
        >>> def looking(arrivals, chance):
        ...     print(arrivals.optimum({"ann": {"x": 1}, "bob": {"x": 3}}))
        ...     yield from ()
        >>> _ = verify.run(instances.Instance(instances.Partition([["x"]]), [{}]), "secretary", algorithm=looking)
        Offline(weight=3, assignment={'bob': 'x'})
        """
        return self._world.stage.optimum(profile, given)

    def expected(self, function: Callable[[Profile], Any]) -> Expr:
        """The exact mean of a function of all agents' weights, over the known distributions.

        Parameters
        ----------
        function : callable
            It takes a mapping from agents to weights, and returns an exact number. The mean is kept as by `once`.

        Returns
        -------
        sympy.Expr
            The mean.

        Raises
        ------
        InputError
            If the model hides the distributions, or one of them is continuous.
        TooLarge
            If there are too many combinations of outcomes.

        Examples
        --------
        >>> import instances, verify
        >>> def looking(arrivals, chance):
        ...     print(arrivals.expected(lambda profile: arrivals.optimum(profile).weight))
        ...     yield from ()
        >>> _ = verify.run(instances.load("triangle"), "prophet", algorithm=looking)
        5
        """
        _ = self.distributions

        def mean() -> Expr:
            count, total, profiles = self._world.stage.known_profiles()
            require_time("`arrivals.expected`", count, "profiles", 20_000, "Try fewer agents or outcomes.")
            return quick(sum(share * _number(function(profile)) for profile, share in profiles) * quotient(1, total))

        return self._remembered(mean, "expected", function)

    def once(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """The result of `function(arrivals, *arguments)`, computed once for all runs.

        It is computed afresh each time if it depends on the run: if it looks at `time`, `fits`, `assigned`, `samples`
        or `order`, or if an argument or a variable around it is mutable.

        Parameters
        ----------
        function : callable
            It is known by its code and the variables that it closes over, so a new lambda finds the old result.
        *arguments
            Further arguments for it.

        Returns
        -------
        object
            The result, with its lists, sets and dicts made read-only.

        Raises
        ------
        AlgorithmError
            If the result holds anything else that could change.

        Examples
        --------
        >>> import instances, verify
        >>> def looking(arrivals, chance):
        ...     print(arrivals.once(lambda arrivals, n: [len(arrivals)] * n, 2))
        ...     yield from ()
        >>> _ = verify.run(instances.load("triangle"), "secretary", algorithm=looking)
        (3, 3)
        """
        return self._remembered(lambda: function(self, *arguments), "once", function, *arguments)

    def _remembered(self, compute: Callable[[], Any], *inputs: Any) -> Any:
        remembered, looks, key = self._world.stage.remembered, self._looks, call_key(inputs, self)
        if key in remembered:
            return remembered[key]
        try:
            result = frozen(compute())
        except Mutable as error:
            raise AlgorithmError(
                f"what is computed once must not change later, and this holds a {type(error.args[0]).__name__}. "
                "Build it from numbers, strings, weights, lists, sets, dicts and frozen dataclasses."
            ) from None
        if key is not None and looks == self._looks:
            remembered[key] = result
        return result

    if not TYPE_CHECKING:

        def __getattr__(self, name):
            raise missing_attribute("arrivals", name, [*vars(Arrivals), "agents", "system"])

    def _allow(self, allowed: bool, what: str) -> None:
        if not allowed:
            raise AlgorithmError(f"the {self._world.arrival.model} model does not show an algorithm {what}.")

    def _allow_distributions(self) -> None:
        self._allow(self._world.arrival.shown is Shown.DISTRIBUTIONS, "the distributions")

    def _allow_quantiles(self) -> None:
        self._allow(self._world.arrival.model == "iid", "a common distribution, as the iid model does")

    def _allow_samples(self) -> None:
        self._allow(self._world.arrival.shown is not Shown.NOTHING, "samples")

    def _allow_order(self) -> None:
        self._allow(self._world.arrival.is_announced, "the order in advance")

    def _allow_observing(self) -> None:
        self._allow(self._world.arrival.allows_observing, "a random subset of the agents")

    def _breach(self, what: str) -> AlgorithmError:
        return AlgorithmError(f"the algorithm broke the rules: {what}. The run: {self._story()}.")

    def _story(self) -> str:
        steps = [] if self._samples is None else [f"the samples were {dict(self._samples)}"]
        for number, (agent, weights) in enumerate(self._history):
            outcome = f" and got {self._assigned.get(agent, 'nothing')}" if number < self._decided else ""
            steps.append(f"{agent} came with {weights}{outcome}")
        return "; ".join(steps) or "nobody had arrived"


def _number(value: Any) -> Any:
    return value if isinstance(value, int | Expr) and not getattr(value, "is_Float", False) else exact(value)
