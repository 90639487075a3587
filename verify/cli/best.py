"""The commands about the best online algorithm."""

from typing import Annotated

import typer

import verify
from verify.cli import options
from verify.cli.options import check_outputs, computed, draw_family, opened, reported, require_family_for
from verify.cli.shell import FAILED, Json, Report


def best(
    source: options.Source,
    order: options.Order = "listed",
    no_opt: Annotated[bool, typer.Option("--no-opt", help="Leave out E[OPT], which can cost far more.")] = False,
    policy: Annotated[
        bool, typer.Option("--policy", help="Also print each decision that the policy can face.")
    ] = False,
    json: Json = False,
    latex: options.Latex = False,
    plot: options.Plot = None,
    encoding: options.Encoding = None,
) -> Report:
    """The best online policy that knows the distributions."""
    from instances.instance import require_instance

    check_outputs(json, latex, plot)
    with opened(source, encoding) as instance:
        require_family_for(plot, instance)
        if policy:
            # A policy can change within a piece, where its value keeps one formula.
            require_instance(instance)
        result = computed(verify.best_online, instance, order, opt=not no_opt, policy=policy)
    draw_family([result], plot)
    return reported(result, json, latex=latex)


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
