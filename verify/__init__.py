"""What is computed: exact values, optima, audits and searches.

Names load on first use, so that the command line starts without sympy or CBC.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from verify import algorithms, strategies
    from verify.certificates.audit import CertifierAudit, SamplerAudit, audit_certifier, audit_sampler
    from verify.certificates.certifier import Certificate, Certification, Certifier
    from verify.certificates.choice import certifier_for, sampler_for
    from verify.certificates.least import LeastK, least_k
    from verify.certificates.sampler import Sampler
    from verify.counterexamples.finding import Finding
    from verify.counterexamples.search import search
    from verify.engines.all_distributions.value import ValueForAllDistributions, evaluate_all_distributions
    from verify.engines.all_weights.value import ValueForAllWeights, evaluate_all_weights
    from verify.engines.result import Value
    from verify.offline.optimum import Optimum
    from verify.online.arrivals import AlgorithmError, Arrivals
    from verify.online.chance import Chance
    from verify.online.live import Estimate, Run, run
    from verify.online.rules import rule
    from verify.online.session import Session
    from verify.parametric.piecewise import Piecewise, piecewise
    from verify.policies.all_distributions.best import BestForAllDistributions, best_all_distributions
    from verify.policies.all_weights.best import BestForAllWeights, best_all_weights, check_all_weights
    from verify.policies.gap import Gap, gap
    from verify.policies.result import Best
    from verify.policies.saved.reading import check_certificate
    from verify.policies.scenarios.results import BestOnScenarios
    from verify.questions.best import best_online
    from verify.questions.limits import Limits, best_limits
    from verify.questions.optimum import optimum
    from verify.questions.simulate import simulate
    from verify.questions.value import evaluate
    from verify.work.budget import TooLarge
    from verify.work.parallel import resources

__all__ = [
    "AlgorithmError",
    "Arrivals",
    "Best",
    "BestForAllDistributions",
    "BestForAllWeights",
    "BestOnScenarios",
    "Certificate",
    "Certification",
    "Certifier",
    "CertifierAudit",
    "Chance",
    "Estimate",
    "Finding",
    "Gap",
    "LeastK",
    "Limits",
    "Optimum",
    "Piecewise",
    "Run",
    "Sampler",
    "SamplerAudit",
    "Session",
    "TooLarge",
    "Value",
    "ValueForAllDistributions",
    "ValueForAllWeights",
    "algorithms",
    "audit_certifier",
    "audit_sampler",
    "best_all_distributions",
    "best_all_weights",
    "best_limits",
    "best_online",
    "certifier_for",
    "check_all_weights",
    "check_certificate",
    "evaluate",
    "evaluate_all_distributions",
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
    "certificates.audit": ("CertifierAudit", "SamplerAudit", "audit_certifier", "audit_sampler"),
    "certificates.certifier": ("Certificate", "Certification", "Certifier"),
    "certificates.choice": ("certifier_for", "sampler_for"),
    "certificates.least": ("LeastK", "least_k"),
    "certificates.sampler": ("Sampler",),
    "counterexamples.finding": ("Finding",),
    "counterexamples.search": ("search",),
    "engines.all_distributions.value": ("ValueForAllDistributions", "evaluate_all_distributions"),
    "engines.all_weights.value": ("ValueForAllWeights", "evaluate_all_weights"),
    "engines.result": ("Value",),
    "offline.optimum": ("Optimum",),
    "online.arrivals": ("AlgorithmError", "Arrivals"),
    "online.chance": ("Chance",),
    "online.live": ("Estimate", "Run", "run"),
    "online.rules": ("rule",),
    "online.session": ("Session",),
    "parametric.piecewise": ("Piecewise", "piecewise"),
    "policies.all_distributions.best": ("BestForAllDistributions", "best_all_distributions"),
    "policies.all_weights.best": ("BestForAllWeights", "best_all_weights", "check_all_weights"),
    "policies.gap": ("Gap", "gap"),
    "policies.result": ("Best",),
    "policies.saved.reading": ("check_certificate",),
    "policies.scenarios.results": ("BestOnScenarios",),
    "questions.best": ("best_online",),
    "questions.limits": ("Limits", "best_limits"),
    "questions.optimum": ("optimum",),
    "questions.simulate": ("simulate",),
    "questions.value": ("evaluate",),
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
