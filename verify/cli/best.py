"""The commands about the best online algorithm."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

import typer

import verify
from verify.cli import options
from verify.cli.limits import takes_long, unless_stopped
from verify.cli.options import check_outputs, computed, drawing, family_plot, opened, reported, require_family_for
from verify.cli.shell import FAILED, Json, Report

if TYPE_CHECKING:
    pass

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
    limits: Annotated[
        bool, typer.Option("--limits", help="On a family, give only the ratio's limits, which is far quicker.")
    ] = False,
    all_weights: options.AllWeights = False,
    all_distributions: options.AllDistributions = False,
    model: Annotated[
        str | None, typer.Option("--model", metavar="MODEL", help="As for value. It sets the order and the samples.")
    ] = None,
    certificate: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save the proof of both bounds, for `verify check`.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="With --all-distributions, save a nearly hardest instance.")
    ] = None,
    json: Json = False,
    latex: options.Latex = False,
    plot: options.Plot = None,
) -> Report:
    """The best online policy: on an instance, on scenarios, or for all weights or distributions."""
    from instances import InputError, save
    from instances.instance import require_instance

    check_outputs(json, latex, plot)
    if out is not None and not all_distributions:
        raise InputError("--out saves a nearly hardest instance, so it needs --all-distributions.")
    if all_weights or all_distributions:
        usual_order = "random" if all_weights else "listed"
        unused = {"order": order not in (None, usual_order), "digits": digits, "no_opt": no_opt, "limits": limits}
        options.check_worst_case("best", all_weights, all_distributions, model, objective, against, plot=plot, **unused)
        with opened(source) as instance:
            bounds: Any = (
                verify.best_all_weights(instance, cast(Any, objective), policy=policy)
                if all_weights
                else verify.best_all_distributions(instance, policy=policy)
            )
        saves = _saving(bounds, certificate) + ([lambda: save(bounds.instance, out)] if out else [])
        return reported(bounds, json, latex=latex, saves=saves)
    with opened(source) as instance:
        if certificate is not None and not instance.scenarios:
            raise InputError("--certificate needs scenarios, --all-weights or --all-distributions.")
        if not policy:
            require_family_for(plot, instance)
        elif plot and (objective != "weight" or instance.scenarios):
            raise InputError("--plot draws a policy's prices, which exist only for the weight, without scenarios.")
        if policy and instance.parameter:
            # A policy can change within a piece, where its value keeps one formula.
            require_instance(instance)
        asked = {"model": model, "objective": objective, "against": against, "digits": digits}

        def in_full(ends: Any = None) -> Report:
            result = computed(verify.best_online, instance, order, opt=not no_opt, policy=policy, **asked)
            if ends is not None and ends.limits != result.limits:
                raise ArithmeticError("the formulas do not have the limits that were found without them")
            plots = _prices_plot(result, plot) if policy else family_plot([result], plot)
            return reported(result, json, latex=latex, saves=plots + _saving(result, certificate))

        is_about_the_ratio = objective == "weight" and not (no_opt or policy or digits or model)
        if limits and (plot or not is_about_the_ratio):
            raise InputError("--limits gives the ratio's limits and nothing else. It takes --order and --against.")
        if not limits and not (is_about_the_ratio and takes_long(instance, order)):
            return in_full()
        ends = verify.best_limits(instance, cast(Any, order), against=cast(Any, against))
        report = reported(ends, json, latex=latex)
        return report if limits else unless_stopped(partial(in_full, ends), report, str(ends))


def _prices_plot(result: Any, plot: Path | None) -> list[options.Save]:
    if plot is None:
        return []
    from verify.figures.prices import prices_figure

    return [drawing(partial(prices_figure, result.prices), plot)]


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
