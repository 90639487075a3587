"""A rule's steps as decision trees, so that its code runs once for each thing that it could read.

A tree starts at a call: the first memory, or a memory with an agent and its weights. Each node is a question that the
rule asked, of `arrivals` or of `chance`, with a child for each answer that has occurred.
"""

from __future__ import annotations

import random
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple, NoReturn, TypeAlias

from sympy import Expr

from instances.errors import InputError, clipped, shown
from instances.numbers import whole
from instances.weights import Profile, Weights
from verify.axes import Shown
from verify.exact.purity import draws_from_a_global_generator, generator_states
from verify.online.arrivals import AlgorithmError, Arrivals, Decisions
from verify.online.chance import Chance
from verify.online.memory import LazyMapping, rebuilt
from verify.online.ordinal import Ordinal, refuse_sympy_function
from verify.online.readonly_values import Frozen
from verify.online.rules import Rule
from verify.online.sample_rules import SampleRule
from verify.online.scripts import Diverged, acted_differently, draws_a_step, endless, global_generator
from verify.online.worlds import Setting
from verify.work.budget import Task, TooLarge, require_time

# The kinds of node. SAMPLES and OBSERVE only note a request; SAMPLE and OBSERVED ask for one agent.
CALL, DONE, TIME, FITS, ASSIGNED, ORDER, SAMPLES, SAMPLE, OBSERVE, OBSERVED, PICK, BINOMIAL = range(12)

# The possible answers to a question of some kind, about something.
Oracle: TypeAlias = Callable[[int, Any], Sequence[Hashable]]

_REPEATED_STEPS = 200
_BRANCHES_WORTH_ESTIMATING, _PROBES, _QUESTION_NANOSECONDS = 10**5, 8, 3000
_ADVICE = "Try fewer agents, a rule that reads fewer samples in one step, or `verify simulate` for an estimate."


class Unmergeable(BaseException):
    """The rule needs another engine, and the argument says why. Not an Exception, so that no rule can swallow it."""


class Call(NamedTuple):
    memory: int
    agent: str
    weights: Weights


class Node:
    """`answer` is the one that leads here from the parent. At DONE, `about` is the element and the memory."""

    __slots__ = ("about", "answer", "children", "kind", "parent")

    def __init__(self, kind: int, about: Any, parent: Node | None = None, answer: Hashable = None) -> None:
        self.kind, self.about, self.parent, self.answer = kind, about, parent, answer
        self.children: dict[Hashable, Node] = {}


class _Inquiry(Chance):
    """One call of the rule. It gets the answers that lead to a node, and then the oracle's.

    Those are its first ones, or with `lots` random ones. `branches` is the product of their numbers.
    """

    def __init__(
        self, node: Node, answer: Hashable, oracle: Oracle, limit: float, lots: random.Random | None = None
    ) -> None:
        self._lots, self.branches, self.questions = lots, 1, 0
        self._tip, self._answer, self._oracle = node, answer, oracle
        self._ahead: list[tuple[Node, Hashable]] = []
        while node.parent is not None:
            self._ahead.append((node, answer))
            node, answer = node.parent, node.answer
        self.root = node
        self._call: Call | None = node.about
        self._draws_left = limit
        self._facts: dict[tuple[int, Any], Any] = {}
        self._stop: BaseException | None = None

    def _ask(self, kind: int, about: Any = None) -> Any:
        """What stops one question stops all later ones, so a rule that catches it cannot go on."""
        if self._stop is None:
            try:
                return self._answer_to(kind, about)
            except BaseException as error:
                self._stop = error
        raise self._stop

    def stop(self, error: BaseException) -> NoReturn:
        self._stop = self._stop or error
        raise self._stop

    def _answer_to(self, kind: int, about: Any) -> Any:
        if self._draws_left < 0:
            raise endless()
        if self._ahead:
            node, answer = self._ahead.pop()
            if node.kind != kind or node.about != about:
                raise Diverged
            return answer
        self._tip.children[self._answer] = self._tip = Node(kind, about, self._tip, self._answer)
        answers = (None,) if kind == DONE else self._oracle(kind, about)
        self._answer = self._lots.choice(answers) if self._lots else answers[0]
        self.branches, self.questions = self.branches * len(answers), self.questions + 1
        return self._answer

    def _fact(self, kind: int, about: Any = None) -> Any:
        """A question whose answer stays the same throughout the call."""
        if (kind, about) not in self._facts:
            self._facts[kind, about] = self._ask(kind, about)
        return self._facts[kind, about]

    def _draw(self, kind: int, about: Any) -> int:
        self._draws_left -= 1
        return int(self._ask(kind, about))

    def _pick(self, shares: Sequence[int]) -> int:
        return 0 if len(shares) == 1 else self._draw(PICK, tuple(shares))

    def _binomial(self, trials: int, p: Expr) -> int:
        return self._draw(BINOMIAL, (trials, p))


class _Samples(LazyMapping):
    def __init__(self, arrivals: Asking) -> None:
        self._arrivals, self._inquiry = arrivals, arrivals._inquiry

    def __getitem__(self, agent: str) -> Weights:
        if agent not in self:
            raise KeyError(agent)
        self._arrivals._looks += 1
        weights: Weights = self._inquiry._fact(SAMPLE, agent)
        return weights

    def __contains__(self, agent: object) -> bool:
        return agent in self._arrivals._world.stage.places

    def __iter__(self) -> Iterator[str]:
        return iter(self._arrivals.agents)

    def __len__(self) -> int:
        return len(self._arrivals.agents)


class Asking(Arrivals):
    """Arrivals that turn each look at the run into a question."""

    _inquiry: _Inquiry

    def _look(self, kind: int, about: Any = None) -> Any:
        self._looks += 1
        return self._inquiry._fact(kind, about)

    def __next__(self) -> tuple[str, Weights]:
        raise AlgorithmError("a rule is handed each arrival, and cannot read on in `arrivals`.")

    @property
    def time(self) -> int:
        if self._inquiry._call is None:
            self._looks += 1
            return self._decided
        return int(self._look(TIME))

    @property
    def assigned(self) -> Mapping[str, str]:
        return Frozen(self._look(ASSIGNED))

    def fits(self, element: str) -> bool:
        if element not in self.system.index:
            self.system.require([element])
        return bool(self._look(FITS, self.system.index[element]))

    @property
    def samples(self) -> Profile:
        self._allow_samples()
        if self._world.stage.prior is not None and self._world.arrival.shown is Shown.DISTRIBUTIONS:
            self._inquiry.stop(Unmergeable("it draws samples of correlated agents"))
        self._look(SAMPLES)
        return _Samples(self)

    @property
    def order(self) -> tuple[str, ...]:
        self._allow_order()
        return tuple(self._look(ORDER))

    def observe(self, count: int) -> Profile:
        self._allow_observing()
        if self._inquiry._call is not None or self._decided or whole(count) > len(self):
            raise AlgorithmError(f"a rule can observe at most {len(self)} agents, once, and only in its `start`.")
        self._looks += 1
        self._inquiry._ask(OBSERVE, whole(count))
        observed: dict[str, Weights] = {}
        for _ in range(whole(count)):
            observed.update([self._inquiry._ask(OBSERVED, tuple(observed))])
        self._decided = len(observed)
        return Frozen(observed)


def _require_no_draw(part: Any, inquiry: _Inquiry) -> Any:
    if type(part) is Ordinal and part._comparer is inquiry._draw_order:
        raise Unmergeable("it remembers a uniform draw")
    return part


class Steps:
    """The trees of one rule in one setting. Memories are known by their numbers."""

    def __init__(self, rule: Rule, setting: Setting) -> None:
        self.rule, self.stage = rule, setting.stage
        self.first = Node(CALL, None)
        self.memories: list[Any] = []
        self._numbers: dict[Hashable, int] = {}
        self._roots: dict[tuple[str | None, Weights], dict[int, Node]] = {}
        self._ends: list[Node] = []
        self._estimated: set[Node] = set()
        self._limit = draws_a_step(len(self.stage.agents))
        self._arrivals = Asking(setting.bare_world())
        self._generators = generator_states()

    def roots(self, agent: str, weights: Weights) -> dict[int, Node]:
        """The trees for this arrival, by memory. The caller plants new ones."""
        return self._roots.setdefault((agent if self.rule.reads_names else None, weights), {})

    def grow(self, node: Node, answer: Hashable, oracle: Oracle) -> Node:
        """Run the rule to find the child for this answer."""
        inquiry = _Inquiry(node, answer, oracle, self._limit)
        self._run(inquiry)
        self._ends.append(inquiry._tip)
        if inquiry.branches > _BRANCHES_WORTH_ESTIMATING and inquiry.root not in self._estimated:
            self._estimated.add(inquiry.root)
            self._require_few_branches(inquiry.root.about, oracle)
        return node.children[answer]

    def _require_few_branches(self, call: Call | None, oracle: Oracle) -> None:
        """The product of the numbers of answers on a random path estimates the size of a tree (Knuth, 1975)."""
        probes = [_Inquiry(Node(CALL, call), None, oracle, self._limit, random.Random(n)) for n in range(_PROBES)]
        for probe in probes:
            self._run(probe)
        each = _QUESTION_NANOSECONDS * max(probe.questions for probe in probes)
        what = "The rule's start" if call is None else "One step of the rule"
        require_time(what, sum(probe.branches for probe in probes) // _PROBES, "branches", each, _ADVICE)

    @cached_property
    def _learned(self) -> tuple[list[Any], list[int]]:
        """The first memories of a `SampleRule`, and their shares."""
        rule: Any = self.rule
        memories, shares = {None: rule.unlearned}, {None: 1}
        with Task("Reading the samples", len(self.stage.agents), _ADVICE, unit="samples") as task:
            for agent, law in self.stage.distributions.items():
                earlier, memories, shares = [(memories[key], shares[key]) for key in shares], {}, defaultdict(int)
                for (memory, share), (sample, own) in product(earlier, law.weighted()):
                    following = rule.learn(memory, agent, sample)
                    memories[key := rule.key(following)] = following
                    shares[key] += share * own
                task.advance()
        return list(memories.values()), list(shares.values())

    def _run(self, inquiry: _Inquiry) -> None:
        arrivals, call, index = self._arrivals, inquiry._call, self.stage.system.index
        arrivals._inquiry, arrivals._decided = inquiry, 0
        try:
            if call is None and isinstance(self.rule, SampleRule):
                _, (memories, shares) = arrivals.samples, self._learned
                element, key = None, self.rule.key(memory := memories[inquiry._pick(shares)])
            elif call is None:
                element, (memory, key) = None, self.rule.begin(arrivals, inquiry)
            else:
                before = self.memories[call.memory]
                element, memory, key = self.rule.decide(arrivals, call.agent, call.weights, before, inquiry)
            if element is not None and not (isinstance(element, str) and element in index):
                raise AlgorithmError(
                    f"the rule returned {shown(element)}, which is neither an element nor None. {self.story(call)}."
                )
            if inquiry._draw_order:
                inquiry._draw_order.require_no_refusal()
                rebuilt(memory, lambda part: _require_no_draw(part, inquiry))
            number = self._numbers.setdefault(key, len(self.memories))
            if number == len(self.memories):
                self.memories.append(memory)
            inquiry._ask(DONE, (None if element is None else index[element], number))
        except Diverged:
            raise acted_differently(self.story(call)) from None
        except Exception as error:
            if isinstance(inquiry._stop, BaseException) and not isinstance(inquiry._stop, Exception | Diverged):
                raise inquiry._stop from None
            refuse_sympy_function(error)
            if not isinstance(error, InputError | TooLarge):
                error.add_note(f"{self.story(call)}.")
            raise

    def story(self, call: Call | None) -> str:
        if call is None:
            return "The step: the rule's start"
        memory = clipped(repr(self.memories[call.memory]), 200)
        return f"The step: {call.agent} came with {call.weights}, and the memory was {memory}"

    def repeat(self) -> None:
        """Run some steps again, and all of them if a global generator has moved. Raises Impure."""
        moved = generator_states() != self._generators
        for end in self._ends[:: 1 if moved else len(self._ends) // _REPEATED_STEPS + 1]:

            def again(end: Node = end) -> _Inquiry:
                self._run(inquiry := _Inquiry(end, None, lambda *_: (None,), self._limit))
                return inquiry

            if not moved:
                again()
            elif draws_from_a_global_generator(again):
                raise global_generator(self.story(again()._call))

    def as_remembered(self, arrivals: Arrivals, chance: Chance) -> Decisions:
        """The algorithm that the trees describe, which is the one that the engine has valued."""
        _, memory = self._follow(self.first, arrivals, chance)
        for agent, weights in arrivals:
            element, memory = self._follow(self.roots(agent, weights)[memory], arrivals, chance)
            yield None if element is None else arrivals.system.elements[element]

    def _follow(self, node: Node, arrivals: Arrivals, chance: Chance) -> tuple[int | None, int]:
        observed: list[tuple[str, Weights]] = []
        answers: dict[int, Callable[[Any], Hashable]] = {
            CALL: lambda _: None,
            TIME: lambda _: arrivals.time,
            FITS: lambda element: arrivals.fits(arrivals.system.elements[element]),
            ASSIGNED: lambda _: tuple(arrivals.assigned.items()),
            ORDER: lambda _: arrivals.order,
            SAMPLES: lambda _: arrivals.samples and None,
            SAMPLE: lambda agent: arrivals.samples[agent],
            OBSERVE: lambda count: observed.extend(arrivals.observe(count).items()),
            OBSERVED: lambda already: observed[len(already)],
            PICK: chance._pick,
            BINOMIAL: lambda about: chance._binomial(*about),
        }
        while node.kind != DONE:
            node = node.children[answers[node.kind](node.about)]
        element, memory = node.about
        return element, memory
