"""The commands about the best online algorithm."""

from pathlib import Path
from typing import Annotated

import typer

import verify
from verify.cli import options
from verify.cli.options import check_outputs, computed, draw_family, opened, reported, require_family_for
from verify.cli.shell import FAILED, Json, Report

Policy = Annotated[bool, typer.Option("--policy", help="Also print each decision that the policy can face.")]


def best(
    source: options.Source,
    order: Annotated[
        str | None, typer.Option("--order", metavar="ORDER", help="listed (the default), random, worst or best.")
    ] = None,
    objective: options.Objective = "weight",
    no_opt: options.NoOpt = False,
    policy: Policy = False,
    all_weights: options.AllWeights = False,
    model: Annotated[
        str | None, typer.Option("--model", metavar="MODEL", help="secretary, with --all-weights.")
    ] = None,
    certificate: Annotated[
        Path | None, typer.Option(metavar="FILE", help="With --all-weights, save the proof of both bounds.")
    ] = None,
    json: Json = False,
    latex: options.Latex = False,
    plot: options.Plot = None,
) -> Report:
    """The best online policy that knows the distributions, or for all weights."""
    from instances import InputError
    from instances.formats.writing import require_writable
    from instances.instance import require_instance

    check_outputs(json, latex, plot)
    if all_weights:
        options.check_all_weights_flags(model, order=None if order == "random" else order, no_opt=no_opt, plot=plot)
        if certificate is not None:
            require_writable(certificate)
        with opened(source) as instance:
            bounds = verify.best_all_weights(instance, objective, policy=policy)
        if certificate is not None:
            bounds.save(certificate)
        return reported(bounds, json, latex=latex)
    if model is not None or certificate is not None:
        raise InputError("--model and --certificate need --all-weights. With known distributions, choose an --order.")
    with opened(source) as instance:
        require_family_for(plot, instance)
        if policy:
            # A policy can change within a piece, where its value keeps one formula.
            require_instance(instance)
        result = computed(
            verify.best_online, instance, order or "listed", objective=objective, opt=not no_opt, policy=policy
        )
    draw_family([result], plot)
    return reported(result, json, latex=latex)


def check(
    certificate: Annotated[str, typer.Argument(metavar="FILE", help="What `best --all-weights --certificate` saved.")],
    policy: Policy = False,
    json: Json = False,
) -> Report:
    """Check a certificate for all weights, without a solver."""
    return reported(verify.check_all_weights(certificate, policy=policy), json)


def gap(
    m: Annotated[int, typer.Argument(metavar="M", help="The number of agents.")],
    json: Json = False,
    latex: options.Latex = False,
    plot: options.Plot = None,
) -> Report:
    """Online against offline on Theorem 1's table hypergraph."""
    check_outputs(json, latex, plot)
    result = verify.gap(m)
    if plot is not None:
        from verify.figures.canvas import save_figure
        from verify.figures.gap import gap_figure

        save_figure(gap_figure(m), plot)
    return reported(result, json, 0 if result.holds else FAILED, latex)
