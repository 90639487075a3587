"""What is computed: exact values, optima, audits and searches.

Names load on first use, so that the command line starts without sympy or CBC.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from verify import algorithms, strategies
    from verify.certificates.audit import audit_certifier, audit_sampler
    from verify.certificates.certifier import Certificate, Certification, Certifier
    from verify.certificates.choice import certifier_for, sampler_for
    from verify.certificates.least import least_k
    from verify.certificates.sampler import Sampler
    from verify.counterexamples.search import search
    from verify.engines.all_weights.value import evaluate_all_weights
    from verify.engines.value import evaluate
    from verify.offline.optimum import optimum
    from verify.online.arrivals import AlgorithmError, Arrivals
    from verify.online.chance import Chance
    from verify.online.live import run, simulate
    from verify.online.rules import rule
    from verify.online.session import Session
    from verify.parametric.piecewise import piecewise
    from verify.policies.all_weights.best import best_all_weights, check_all_weights
    from verify.policies.best import best_online
    from verify.policies.gap import gap
    from verify.work.budget import TooLarge
    from verify.work.parallel import resources

__all__ = [
    "AlgorithmError",
    "Arrivals",
    "Certificate",
    "Certification",
    "Certifier",
    "Chance",
    "Sampler",
    "Session",
    "TooLarge",
    "algorithms",
    "audit_certifier",
    "audit_sampler",
    "best_all_weights",
    "best_online",
    "certifier_for",
    "check_all_weights",
    "evaluate",
    "evaluate_all_weights",
    "gap",
    "least_k",
    "optimum",
    "piecewise",
    "resources",
    "rule",
    "run",
    "sampler_for",
    "search",
    "simulate",
    "strategies",
]

_HOMES = {
    "certificates.audit": ("audit_certifier", "audit_sampler"),
    "certificates.certifier": ("Certificate", "Certification", "Certifier"),
    "certificates.choice": ("certifier_for", "sampler_for"),
    "certificates.least": ("least_k",),
    "certificates.sampler": ("Sampler",),
    "counterexamples.search": ("search",),
    "policies.all_weights.best": ("best_all_weights", "check_all_weights"),
    "policies.best": ("best_online",),
    "policies.gap": ("gap",),
    "engines.all_weights.value": ("evaluate_all_weights",),
    "engines.value": ("evaluate",),
    "offline.optimum": ("optimum",),
    "online.arrivals": ("AlgorithmError", "Arrivals"),
    "online.chance": ("Chance",),
    "online.live": ("run", "simulate"),
    "online.rules": ("rule",),
    "online.session": ("Session",),
    "parametric.piecewise": ("piecewise",),
    "work.budget": ("TooLarge",),
    "work.parallel": ("resources",),
}


def __getattr__(name: str) -> Any:
    if name in ("algorithms", "strategies"):
        return import_module(f"verify.{name}")
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"verify.{module}"), name)
    raise AttributeError(f"module 'verify' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
