import os

from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers

# hypothesis draws constants from the loaded modules, so a seeded test would depend on those that ran before it.
if hasattr(providers, "_local_constants"):
    providers._get_local_constants = lambda: providers._local_constants

_COMMON = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
settings.register_profile("quick", max_examples=25, derandomize=True, **_COMMON)
settings.register_profile("deep", max_examples=500, **_COMMON)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))
