"""A second set of lemmas, in the groups of the first, written before any search was tuned to it"""

# Each id starts with its group. Those in `false/` are false, and the comment says where; all others are true.
from sympy import (
    Abs,
    Add,
    E,
    Eq,
    Function,
    Ge,
    Integral,
    Le,
    Limit,
    Max,
    Min,
    Piecewise,
    Product,
    Sum,
    binomial,
    ceiling,
    exp,
    factorial,
    floor,
    harmonic,
    log,
    oo,
    pi,
    sqrt,
    symbols,
)  # fmt: skip
from sympy import Rational as R

from proofs_check import formula

n, m, k = symbols("n m k", integer=True, positive=True)
i, j = symbols("i j", integer=True)
a, b, c, lam = symbols("a b c lambda", positive=True)
p, q = symbols("p q", nonnegative=True)
x, y, z, t = symbols("x y z t", real=True)
G = Function("G")


def unit(*variables):
    return [bound for v in variables for bound in (v >= 0, v <= 1)]


def false(name, relation, where=(), **more):
    return formula(f"false/{name}", relation, where=where, expected="refuted", **more)


def gain(u):
    return exp(u - 1)


def entropy(u):
    return -u * log(u) - (1 - u) * log(1 - u)


def ranking_program(size):
    """The chance that the vertex of each rank is matched, as in the analyses of Ranking."""
    chances = symbols(f"x1:{size + 1}", real=True)
    rows = [1 - chances[s] <= Add(*chances[: s + 1]) / size for s in range(size)]
    return Add(*chances) / size, [*rows, *unit(*chances)]


def two_choices_program(size):
    """A secretary who may choose twice, and wins with the best."""
    first, second = (symbols(f"{name}1:{size + 1}", nonnegative=True) for name in "fs")
    rows = [(s + 1) * first[s] <= 1 - sum(first[:s]) for s in range(size)]
    rows += [(s + 1) * second[s] <= sum(first[:s]) - sum(second[:s]) for s in range(size)]
    return sum(R(s + 1, size) * (first[s] + second[s]) for s in range(size)), rows


def balance_program(size):
    """Shares that sum to 1, with each weighted prefix bounded."""
    shares = symbols(f"y1:{size + 1}", nonnegative=True)
    rows = [sum((1 + R(s - r, size)) * shares[r] for r in range(s + 1)) <= R(s + 1, size) for s in range(size - 1)]
    return sum(R(r + 1, size) * shares[r] for r in range(size)), [*rows, Eq(sum(shares), 1)]


RANKED, RANKING = ranking_program(40)
WON, TWO_CHOICES = two_choices_program(30)
SPENT, BALANCE = balance_program(25)
EXPONENTIAL = [Eq(G(1), 1), Eq(G(n + 1), G(n) + exp(-G(n)))]
LOGISTIC = [Eq(G(1), R(1, 2)), Eq(G(n + 1), G(n) * (1 - G(n)))]
HERON = [Eq(G(1), 2), Eq(G(n + 1), (G(n) + 2 / G(n)) / 2)]
WATER = [Eq(G(1), x), Eq(G(n + 1), G(n) + x * (1 - G(n)))]
FIBONACCI = [Eq(G(1), 1), Eq(G(2), 1), Eq(G(n + 2), G(n + 1) + G(n))]
CLAIMS = [
    formula("box/two-thresholds", Max(x * exp(-x), 1 - x) >= R(34, 100), where=[x >= 0, x <= R(6, 5)]),
    formula("box/entropy", entropy(x) <= R(6932, 10000), where=[x > 0, x < 1]),
    formula("box/power", x**x >= R(692, 1000), where=[x > 0, x <= 2]),
    formula("box/sample", x * (1 - x) * (1 + y) / (1 + x * y) <= R(3432, 10000), where=unit(x, y)),
    formula("box/four", x * y + y * z + z * t <= R(251, 1000), where=[*unit(x, y, z, t), x + y + z + t <= 1]),
    formula("box/distance", Abs(exp(-x) - (1 - x / 2) ** 2) <= R(118, 1000), where=unit(x)),
    formula("box/steps", ceiling(3 * x) / 3 - x**2 <= R(56, 100), where=unit(x)),
    formula("box/quadrant", (p + q) * exp(-p - 2 * q) <= R(37, 100)),
    formula("box/kink", Min(1 - exp(-a), (1 - exp(-a)) / a) <= R(6322, 10000)),
    formula("box/cases", Piecewise((1 - y, x <= y), (gain(x), True)) + gain(y) >= R(73, 100), where=unit(x, y)),
    formula("tight/log-below", log(1 - x) >= -x - x**2, where=[x >= 0, x <= R(1, 2)]),
    formula("tight/one-minus", 1 - x >= exp(-x / (1 - x)), where=[x >= 0, x < 1]),
    formula("tight/bennett", (1 + p) * log(1 + p) - p >= p**2 / (2 + 2 * p / 3)),
    formula("tight/hoeffding", (exp(x) + exp(-x)) / 2 <= exp(x**2 / 2)),
    formula("tight/pinsker", log(2) - entropy(x) >= 2 * (x - R(1, 2)) ** 2, where=[x > 0, x < 1]),
    formula("tight/balanced", (1 - exp(-lam)) / lam >= 1 - 1 / E, where=[lam <= 1]),
    formula("tight/young", a * b <= a * log(a) - a + exp(b)),
    formula("tight/concave-power", (1 + p) ** y <= 1 + p * y, where=unit(y)),
    formula("tight/union", 1 - (1 - x) * (1 - y) * (1 - z) >= 1 - exp(-x - y - z), where=unit(x, y, z)),
    formula("tight/three-means", a * b * c <= R(1, 27), where=[Eq(a + b + c, 1)]),
    formula("tight/log-mean", (a - b) / (log(a) - log(b)) <= (a + b) / 2, where=[a > b]),
    formula("tight/root", log(1 + p) <= p / sqrt(1 + p)),
    formula("tight/half", Max(x, 1 - x) * Max(y, 1 - y) >= R(1, 4), where=unit(x, y)),
    formula("tight/k-choice", a ** (1 / a) <= exp(1 / E)),
    formula("integral/secretary", Eq(Integral(x / t, (t, x, 1)), -x * log(x)), where=[x > 0, x <= 1]),
    formula("integral/log", Eq(Integral(-log(t), (t, 0, 1)), 1, evaluate=False)),
    formula("integral/gamma", Eq(Integral(lam * t * exp(-lam * t), (t, 0, oo)), 1 / lam)),
    formula("integral/pareto", Eq(Integral(t ** (-a - 1), (t, 1, oo)), 1 / a)),
    formula("integral/survival", Eq(Integral(1 - t**n, (t, 0, 1)), n / (n + 1))),
    formula("integral/gauss", Le(Integral(exp(-(t**2) / 2), (t, 0, oo)), R(12534, 10000), evaluate=False)),
    formula("integral/removable", Ge(Integral((1 - exp(-t)) / t, (t, 0, 1)), R(7965, 10000), evaluate=False)),
    formula("integral/kink", Eq(Integral(Max(t, x), (t, 0, 1)), (1 + x**2) / 2), where=unit(x)),
    formula("integral/square", Ge(Integral(exp(-x * y), (x, 0, 1), (y, 0, 1)), R(79, 100), evaluate=False)),
    formula(
        "integral/dual",
        Integral(gain(t), (t, 0, x)) + (1 - y) * (1 - gain(x)) + y * (1 - 1 / E) >= 1 - 1 / E,
        where=unit(x, y),
    ),
    formula("every-n/compound", (1 + 1 / n) ** (n + 1) >= E),
    formula("every-n/rising", (1 + 1 / n) ** n <= (1 + 1 / (n + 1)) ** (n + 1)),
    formula("every-n/limit-below", (1 - x / n) ** n <= exp(-x), where=[x >= 0, x <= n]),
    formula("every-n/harmonic-half", harmonic(2 * n) - harmonic(n) <= log(2)),
    formula("every-n/roots", Sum(1 / sqrt(i), (i, 1, n)) <= 2 * sqrt(n) - 1),
    formula("every-n/central", binomial(2 * n, n) <= 4**n / sqrt(3 * n + 1)),
    formula("every-n/factorial", factorial(n) >= (n / E) ** n),
    formula("every-n/magician", 1 - 1 / sqrt(k + 3) >= k / (k + sqrt(k + 3) + 1) - R(1, 8)),
    formula("every-n/ranking-sum", Eq(Sum((1 - 1 / (n + 1)) ** i, (i, 1, n)) / n, 1 - (n / (n + 1)) ** n)),
    formula("every-n/reach", Eq(Product(1 - 1 / j, (j, m + 1, n)), m / n), where=[m <= n]),
    formula("every-n/halves", Eq(floor(n / 2) + ceiling(n / 2), n)),
    formula("limit/poisson-zero", Eq(Limit((1 - lam / n) ** n, n, oo), exp(-lam), evaluate=False)),
    formula("limit/root", Eq(Limit(n * (2 ** (1 / n) - 1), n, oo), log(2), evaluate=False)),
    formula("limit/entropy", Eq(Limit(x * log(x), x, 0, "+"), 0, evaluate=False)),
    formula("limit/second-order", Eq(Limit((exp(x) - 1 - x) / x**2, x, 0, "+-"), R(1, 2), evaluate=False)),
    formula("limit/poisson-mean", Eq(Sum(i * exp(-lam) * lam**i / factorial(i), (i, 0, oo)), lam)),
    formula("limit/telescope", Eq(Sum(1 / (i * (i + 1)), (i, m, oo)), 1 / m)),
    formula("limit/basel", Le(Sum(1 / i**2, (i, 1, oo)), R(1645, 1000), evaluate=False)),
    formula("limit/share", Eq(Sum(exp(-lam) * lam**i / factorial(i + 1), (i, 0, oo)), (1 - exp(-lam)) / lam)),
    formula("recurrence/exponential", G(n) >= log(n + 1), define=EXPONENTIAL),
    formula("recurrence/logistic", G(n) <= 1 / (n + 1), define=LOGISTIC),
    formula("recurrence/heron", G(n) ** 2 > 2, define=HERON),
    formula("recurrence/water", Eq(G(n), 1 - (1 - x) ** n), where=unit(x), define=WATER),
    formula("recurrence/rising", G(n + 1) > G(n), define=EXPONENTIAL),
    formula("recurrence/fibonacci", G(n) <= R(7, 4) ** n, define=FIBONACCI),
    formula("program/ranking", R(627, 1000) <= RANKED, where=RANKING),
    formula("program/two-choices", R(62, 100) >= WON, where=TWO_CHOICES),
    formula("program/balance", SPENT >= 1 - 1 / E, where=BALANCE),
    formula("program/least", Min(x + y, 2 - x, 2 - 3 * y) <= R(8, 7), where=unit(x, y)),
    false("entropy", entropy(x) <= R(6931, 10000), [x > 0, x < 1]),  # x = 1/2
    false("log-below", log(1 - x) >= -x - x**2, [x >= 0, x <= R(6839, 10000)]),  # from x = 0.68381
    false("four", x * y * z * t * exp(x) <= R(51, 10000), [*unit(x, y, z, t), x + y + z + t <= 1]),  # x = 0.3
    false("strict", -x * log(x) < 1 / E, [x > 0]),  # x = 1/e alone
    false("far", log(a) <= a ** R(1, 50), [a >= 10**60]),  # up to a = 10^122
    false("farther", log(log(a + 3)) <= 4),  # a = 10^24
    false("pole", 1 / (3 * x - 1) ** 2 >= R(1, 4), unit(x)),  # x = 1/3
    false("corner", exp(-x - y) <= 1 - x - y + (x**2 + y**2) / 2 + R(999, 1000) * x * y, unit(x, y)),  # near 0
    false("sphere", x * y * z <= R(136, 1000), [Eq(x**2 + y**2 + z**2, 1), Eq(x + y + z, 0)]),  # it is 0.13608
    false("curve", a + b >= R(1135, 1000), [Eq(a * exp(b), R(1, 2)), b >= R(1, 2)]),  # b = 1/2
    false("gauss", Le(Integral(exp(-(t**2) / 2), (t, 0, oo)), R(12533, 10000), evaluate=False)),  # it is 1.253314
    false("diverges", Le(Integral(1 / t, (t, 0, 1)), 100, evaluate=False)),
    false("moving-end", Integral(exp(-(t**2)), (t, 0, x)) + (1 - x) ** 2 >= R(6907, 10000), unit(x)),
    false("square", Ge(Integral(exp(-x * y), (x, 0, 1), (y, 0, 1)), R(7967, 10000), evaluate=False)),  # 0.79660
    false("beta", Eq(Integral(t * (1 - t) ** n, (t, 0, 1)), 1 / (n * (n + 1)))),  # n = 1
    false("harmonic", harmonic(n) - log(n) >= R(57722, 100000)),  # n = 120000
    false("two-integers", m / n * (harmonic(n) - harmonic(m)) <= R(3678, 10000), [m <= n]),  # n = 4000, m = n/e
    false("stirling", factorial(n) <= sqrt(2 * pi * n) * (n / E) ** n * exp(1 / (12 * n + R(1, 100)))),  # n = 40
    false("basel", Le(Sum(1 / i**2, (i, 1, oo)), R(16449, 10000), evaluate=False)),  # it is 1.644934
    false("series", Eq(Sum(x**i, (i, 0, oo)), 1 / (1 - x)), [x >= 0, x <= 2]),  # x = 1
    false("two-sided", Eq(Limit(Abs(x) / x, x, 0, "+-"), 1, evaluate=False)),
    false("limit", Eq(Limit((1 - lam / n) ** (n + 1), n, oo), 1 - lam, evaluate=False)),
    false("recurrence", G(n) <= 8, define=EXPONENTIAL),  # n = 3000
    false("water", G(n) <= n * x - n**2 * x**2 / 4, unit(x), define=WATER),  # x = 1
    false("ranking", R(628, 1000) <= RANKED, RANKING),  # the optimum is 0.62757
    false("balance", R(64, 100) <= SPENT, BALANCE),
]
