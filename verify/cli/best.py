"""The commands about the best online algorithm."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

import verify
from verify.cli import options
from verify.cli.options import check_outputs, computed, drawing, family_plot, opened, reported, require_family_for
from verify.cli.shell import FAILED, Json, Report

Policy = Annotated[bool, typer.Option("--policy", help="Also print each decision that the policy can face.")]


def best(
    source: options.Source,
    order: Annotated[
        str | None, typer.Option("--order", metavar="ORDER", help="listed (the default), random, worst, best or a,b,c.")
    ] = None,
    objective: options.Objective = "weight",
    against: options.Against = "prophet",
    digits: options.Digits = None,
    no_opt: options.NoOpt = False,
    policy: Policy = False,
    all_weights: options.AllWeights = False,
    model: Annotated[
        str | None, typer.Option("--model", metavar="MODEL", help="As for value. It sets the order and the samples.")
    ] = None,
    certificate: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save the proof of both bounds, for `verify check`.")
    ] = None,
    json: Json = False,
    latex: options.Latex = False,
    plot: options.Plot = None,
) -> Report:
    """The best online policy: on an instance, on scenarios, or for all weights."""
    from instances import InputError
    from instances.instance import require_instance

    check_outputs(json, latex, plot)
    if all_weights:
        options.check_all_weights_flags(model, order=None if order == "random" else order, no_opt=no_opt, plot=plot)
        with opened(source) as instance:
            bounds = verify.best_all_weights(instance, objective, policy=policy)
        return reported(bounds, json, latex=latex, saves=_saving(bounds, certificate))
    with opened(source) as instance:
        if certificate is not None and not instance.scenarios:
            raise InputError("--certificate needs --all-weights, or an instance with scenarios.")
        require_family_for(plot, instance)
        if policy and instance.parameter:
            # A policy can change within a piece, where its value keeps one formula.
            require_instance(instance)
        asked = {"model": model, "objective": objective, "against": against, "digits": digits}
        result = computed(verify.best_online, instance, order, opt=not no_opt, policy=policy, **asked)
    return reported(result, json, latex=latex, saves=family_plot([result], plot) + _saving(result, certificate))


def _saving(result: Any, certificate: Path | None) -> list[options.Save]:
    return [] if certificate is None else [partial(result.save, certificate)]


def check(
    certificate: Annotated[str, typer.Argument(metavar="FILE", help="What `best --certificate` saved.")],
    policy: Policy = False,
    json: Json = False,
) -> Report:
    """Check a saved certificate, without a solver."""
    return reported(verify.check_certificate(certificate, policy=policy), json)


def gap(
    m: Annotated[int, typer.Argument(metavar="M", help="The number of agents.")],
    json: Json = False,
    latex: options.Latex = False,
    plot: options.Plot = None,
) -> Report:
    """Online against offline on Theorem 1's table hypergraph."""
    check_outputs(json, latex, plot)
    result, saves = verify.gap(m), []
    if plot is not None:
        from verify.figures.gap import gap_figure

        saves.append(drawing(partial(gap_figure, m), plot))
    return reported(result, json, 0 if result.holds else FAILED, latex, saves)
