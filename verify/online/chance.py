"""The one source of randomness for algorithms and arrivals."""

from __future__ import annotations

import random
from abc import ABC, abstractmethod
from bisect import bisect_right
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import lru_cache
from itertools import accumulate
from typing import TYPE_CHECKING, Any, Self, TypeVar

from sympy import Expr, Float, Rational, S

from instances.agent import Outcome
from instances.distribution import Distribution
from instances.errors import InputError
from instances.numbers import Number, as_key, probability, whole
from instances.weights import Weights
from verify.exact.signs import enclosure, sign
from verify.online.draw_order import Cell, Cuts, DrawOrder
from verify.online.errors import AlgorithmError
from verify.online.ordinal import Ordinal
from verify.online.readonly_values import HandedWeights, plain, quick

T = TypeVar("T")
H = TypeVar("H", bound=Hashable)


def as_probability(p: Number | Expr) -> Expr:
    """A rational, or an exact sympy constant such as exp(-1), between 0 and 1."""
    if type(p) is Ordinal:
        p._comparer.refuse("using it as a probability")
    if not isinstance(p, Expr) or p.is_Rational:
        return probability(plain(p))
    return _constant_probability(p)


@lru_cache(maxsize=64)
def _constant_probability(p: Expr) -> Expr:
    try:
        if not p.has(Float) and sign(p) >= 0 and sign(1 - p) >= 0:
            return p
    except TypeError:
        pass
    raise InputError(f"{p} is not a constant between 0 and 1 that is made of rationals, roots, exp and log.")


class Chance(ABC):
    """The source of an algorithm's random choices, which it is handed as `chance`.

    A live run draws each choice, and an exact engine follows every branch with its probability. So an algorithm must
    take all its randomness from here, and a loop that draws must have a bound.

    Examples
    --------
    >>> import instances, verify
    >>> def by_a_coin(arrivals, chance):
    ...     for agent, weights in arrivals:
    ...         yield "x" if arrivals.fits("x") and chance.coin("1/2") else None
    >>> pair = instances.Instance(instances.Partition([["x"]]), [{"x": 4}, {"x": 8}])
    >>> verify.evaluate(pair, "prophet", order="listed", algorithm=by_a_coin).alg
    4
    """

    # The order of the uniform draws so far, once there is one.
    _draw_order: DrawOrder | None = None

    @abstractmethod
    def _pick(self, shares: Sequence[int]) -> int:
        """A position, with probability in proportion to its positive share."""

    @abstractmethod
    def _binomial(self, trials: int, p: Expr) -> int: ...

    def __deepcopy__(self, _: object) -> Self:
        # An engine would not follow the choices of a copy.
        return self

    def __copy__(self) -> Self:
        return self

    def _index(self, count: int) -> int:
        return self._pick((1,) * count)

    def _weights(self, outcome: Outcome) -> Weights:
        """The weights of an outcome with a continuous law, after one draw of it."""
        raise NotImplementedError

    def _real(self) -> Any:
        order = self._draw_order = self._draw_order or _UniformDraws(self)
        return order.new_draw(order.cuts.number(S.Zero), order.cuts.number(S.One))

    def choice(self, options: Iterable[T]) -> T:
        """One of the options, each as likely as any other.

        Parameters
        ----------
        options : iterable
            A set is taken in sorted order, so that a seed gives the same run in every process.

        Returns
        -------
        object
            The chosen option.

        Raises
        ------
        InputError
            If there is no option.

        Examples
        --------
        >>> Seeded(1).choice(["heads", "tails"]) in ("heads", "tails")
        True
        """
        listed: Sequence[Any] = _in_order(options)
        if not listed:
            raise InputError("chance.choice needs at least one option.")
        chosen: T = listed[self._index(len(listed))]
        return chosen

    def shuffled(self, items: Iterable[T]) -> list[T]:
        """The items in a uniformly random order.

        Parameters
        ----------
        items : iterable
            They are left as they are. An exact engine follows all n! orders of n items.

        Returns
        -------
        list
            A new list.

        Examples
        --------
        >>> sorted(Seeded(1).shuffled("abc"))
        ['a', 'b', 'c']
        """
        remaining = _in_order(items)
        return [remaining.pop(self._index(len(remaining))) for _ in range(len(remaining))]

    def draw(self, chances: Mapping[H, Number]) -> H:
        """One outcome of a distribution.

        Parameters
        ----------
        chances : mapping
            Each outcome's exact probability. It may be one of `arrivals.distributions`, also a continuous one.

        Returns
        -------
        object
            A key of the mapping. From an agent's distribution, weights.

        Raises
        ------
        InputError
            If the probabilities are not exact, or do not sum to 1.

        Examples
        --------
        >>> Seeded(1).draw({"never": 0, "always": 1})
        'always'
        """
        distribution = Distribution.of(chances)
        drawn: Any = distribution.outcomes[self._pick(distribution.shares)]
        return self._weights(drawn) if type(drawn) is Outcome else drawn  # type: ignore[return-value]

    def coin(self, p: Number | Expr) -> bool:
        """One toss of a biased coin.

        Parameters
        ----------
        p : number
            The chance of True: a rational, or a sympy constant made of rationals, roots, exp and log.

        Returns
        -------
        bool
            The toss.

        Raises
        ------
        InputError
            If p is a float, or is not between 0 and 1.

        Examples
        --------
        >>> Seeded(1).coin(1)
        True
        """
        return self.binomial(1, p) == 1

    def binomial(self, trials: int, p: Number | Expr) -> int:
        """The number of successes in independent trials.

        Parameters
        ----------
        trials : int
            The number of trials.
        p : number
            The chance that one succeeds, as for `coin`.

        Returns
        -------
        int
            A count from 0 to `trials`.

        Raises
        ------
        InputError
            If `trials` is negative, or p is a float or is not between 0 and 1.

        Examples
        --------
        >>> from sympy import exp
        >>> 0 <= Seeded(1).binomial(10, exp(-1)) <= 10
        True
        """
        return self._binomial(whole(trials), as_key(as_probability(p)))

    def uniform(self) -> Any:
        """A uniformly random real number between 0 and 1.

        For an exact value it can be compared with numbers and with other draws, and be remembered. Any other use is
        refused there. In a live run it is a rational with 64 random bits.

        Returns
        -------
        number
            The draw.

        Examples
        --------
        >>> 0 < Seeded(1).uniform() < 1
        True
        """
        return self._real()

    if not TYPE_CHECKING:

        def __getattr__(self, name):
            raise missing_attribute("chance", name, vars(Chance))


class _UniformDraws(DrawOrder):
    """Settles the comparisons of uniform draws by further chance, each with its probability given the earlier ones."""

    def __init__(self, chance: Chance) -> None:
        super().__init__(Cuts())
        self._chance = chance

    def _count_below(self, cell: Cell, cut: int) -> int:
        low, middle, high = (self.cuts.values[own] for own in (cell.low, cut, cell.high))
        return self._chance._binomial(len(cell.draws), as_key((middle - low) / (high - low)))

    def _interleaving(self, count: int) -> int:
        return self._chance._index(count)

    def error(self, use: str) -> BaseException:
        return AlgorithmError(
            f"for an exact value, `chance.uniform()` can only be compared, so {use} is not possible. `simulate` "
            "estimates the value of any algorithm."
        )


def missing_attribute(owner: str, name: str, names: Iterable[str]) -> AttributeError:
    offered = sorted(other for other in names if not other.startswith("_"))
    return AttributeError(f"`{owner}` has no `{name}`. It has {', '.join(offered)}.")


def _in_order(items: Iterable[Any]) -> list[Any]:
    # A set's own order changes from one process to the next, and a seed must not.
    return sorted(items, key=repr) if isinstance(items, set | frozenset) else list(items)


_enclosure = lru_cache(maxsize=64)(enclosure)


class Seeded(Chance):
    """Draws with exactly the stated probabilities."""

    def __init__(self, seed: int | str) -> None:
        self._random = random.Random(str(seed))

    def _index(self, count: int) -> int:
        return self._random.randrange(count)

    def _pick(self, shares: Sequence[int]) -> int:
        if len(shares) == 1:
            return 0
        ends = list(accumulate(shares))
        return bisect_right(ends, self._random.randrange(ends[-1]))

    def _weights(self, outcome: Outcome) -> Weights:
        return HandedWeights(outcome.draw(self._random))

    def _real(self) -> Any:
        return quick(Rational(2 * self._random.getrandbits(64) + 1, 2**65))

    def _binomial(self, trials: int, p: Expr) -> int:
        return sum(self._falls_below(p) for _ in range(trials))

    def _falls_below(self, p: Expr) -> bool:
        """Whether a uniform real is below p. It gets more binary digits until that is certain."""
        bits, digits = 64, self._random.getrandbits(64)
        while True:
            low, high = (p, p) if isinstance(p, Rational) else _enclosure(p, bits)
            if (digits + 1) * low.q <= low.p << bits:
                return True
            if digits * high.q >= high.p << bits:
                return False
            bits, digits = 2 * bits, digits << bits | self._random.getrandbits(bits)
