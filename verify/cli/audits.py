"""The commands that audit a certifier or a sampler."""

from typing import Annotated

import typer

import verify
from verify.cli import options
from verify.cli.options import opened, reported
from verify.cli.shell import FAILED, Json, Report, as_json


def certifier(
    source: options.Source,
    least: Annotated[bool, typer.Option("--least", help="Also find the least k of any directed certifier.")] = False,
    own: Annotated[
        str | None, typer.Option("--certifier", metavar="FILE.py:NAME", help="A function from the system to your own.")
    ] = None,
    json: Json = False,
) -> Report:
    """Audit a certifier's properties (a)-(e), and find its true k."""
    from verify.cli.plugins import built_for

    with opened(source) as instance:
        built = instance.system if own is None else built_for(own, instance.system)
        audit = verify.audit_certifier(built.certifier if isinstance(built, verify.Sampler) else built)
        status = 0 if audit.valid else FAILED
        if not least:
            return reported(audit, json, status)
        found = verify.least_k(instance.system)
    return Report(as_json(audit.to_data() | found.to_data()) if json else f"{audit}\n\n{found}", status)


def sampler(source: options.Source, sampler: options.Sampler = None, json: Json = False) -> Report:
    """Audit a sampler's γ and k on the instance's profiles."""
    from verify.cli.plugins import sampler_named

    with opened(source) as instance:
        audit = verify.audit_sampler(instance, sampler_named(sampler, instance.system))
    return reported(audit, json, 0 if audit.valid else FAILED)
