"""The commands about a given algorithm."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import verify
from verify.cli import options
from verify.cli.options import check_outputs, computed, drawing, family_plot, opened, own_code, reported
from verify.cli.shell import FAILED, TOO_LARGE, Json, Report, as_json, say

if TYPE_CHECKING:
    from instances import Instance

_LiveOrder = Annotated[
    str | None,
    typer.Option("--order", metavar="ORDER", help="Where an adversary chooses: listed (the default here), or a,b,c."),
]
_Scenario = Annotated[int | None, typer.Option(metavar="N", help="Play this scenario alone, counted from 1.")]


def value(
    source: options.Source,
    model: Annotated[
        str | None,
        typer.Option("--model", metavar="MODEL", help=f"{options.MODEL_HELP} The default is all that apply."),
    ] = None,
    objective: options.Objective = "weight",
    against: options.Against = "prophet",
    digits: options.Digits = None,
    engine: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="merged, by-rank, stepwise or literal. The default is the first that applies."
        ),
    ] = None,
    distribution: Annotated[
        bool, typer.Option("--distribution", help="Give the weight's distribution even where it costs more.")
    ] = False,
    no_opt: options.NoOpt = False,
    p: options.P = None,
    algorithm: options.Algorithm = None,
    sampler: options.Sampler = None,
    order: Annotated[
        str | None,
        typer.Option(
            "--order", metavar="ORDER", help="Where an adversary chooses: worst (the default), listed, or a,b,c."
        ),
    ] = None,
    all_weights: options.AllWeights = False,
    all_distributions: options.AllDistributions = False,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="With either of those, save the worst instance.")
    ] = None,
    json: Json = False,
    latex: options.Latex = False,
    plot: options.Plot = None,
) -> Report:
    """E[ALG], E[OPT], their ratio and the guarantee, all exact."""
    from instances import InputError, save
    from verify.work.supervisor import stopping_early

    check_outputs(json, latex, plot)
    if all_weights or all_distributions:
        unused = {"order": order, "distribution": distribution, "digits": digits, "no_opt": no_opt, "plot": plot}
        if all_distributions:
            unused |= {"p": p, "sampler": sampler, "engine": engine not in (None, "by-rank")}
        options.check_worst_case("value", all_weights, all_distributions, model, objective, against, **unused)
        with opened(source) as instance:
            code = own_code(instance, algorithm, sampler, objective=objective, p=p, engine=engine)
            worst: Any = (
                verify.evaluate_all_weights(instance, **code)
                if all_weights
                else verify.evaluate_all_distributions(instance, algorithm=code["algorithm"])
            )
        saves = [partial(save, worst.instance, out)] if out and worst.instance else []
        return reported(worst, json, FAILED if all_weights and worst.holds is False else 0, latex, saves)
    if out is not None:
        raise InputError("--out saves the worst instance, so it needs --all-weights or --all-distributions.")
    if no_opt and plot is not None and algorithm is None:
        raise InputError("--plot draws ratios, so it cannot go with --no-opt.")
    if algorithm is not None and model is None:
        raise InputError("--algorithm needs --model, which says what the algorithm may know.")
    results = []
    refused: dict[str, str] = {}
    with opened(source) as instance:
        distribution |= plot is not None and algorithm is not None and instance.parameter is None
        asked = {"objective": objective, "against": against, "digits": digits, "distribution": distribution}
        code = own_code(instance, algorithm, sampler, opt=not no_opt, **asked)
        left = _models_of_the_paper(instance) if model is None else [model]
        with stopping_early(lambda refusal: refused.update(dict.fromkeys(left, refusal))):
            for name in left[:]:
                code["p"] = p if model or name == "secretary" else None
                try:
                    results.append(computed(verify.evaluate, instance, name, order=order, engine=engine, **code))
                except verify.TooLarge as refusal:
                    if model is not None:
                        raise
                    refused[name] = str(refusal)
                    say(f"too large: {name}: {refusal}")
                left.remove(name)
    plots = family_plot(results, plot) if instance.parameter and results else []
    if plot is not None and results and not plots:
        from verify.figures.values import value_figure

        plots = [drawing(partial(value_figure, results), plot)]
    # A sampler that fails its audit has no guarantee, and that must not pass for success.
    values = [own for result in results for own in (result.results if instance.parameter else [result])]
    is_promised = len(instance.scenarios) < 2
    failed = is_promised and any(own.k is not None and (own.guarantee is None or own.holds is False) for own in values)
    status = FAILED if failed else TOO_LARGE if refused else 0
    if json and model is None:
        data = {"results": [result.to_data() for result in results]}
        return Report(as_json(data | {"refused": refused} if refused else data), status, saves=plots)
    return Report("\n\n".join(reported(result, json, latex=latex).text for result in results), status, saves=plots)


def _models_of_the_paper(instance: "Instance") -> list[str]:
    """Those in which Algorithms 1-3 can be played on the instance. The first must know one finite distribution."""
    is_known = not instance.is_continuous and (len(instance.scenarios) < 2 or instance.probabilities is not None)
    return [*["iid"] * (instance.is_iid and is_known), "single-sample", "secretary"]


def run(
    source: options.Source,
    model: options.Model,
    seed: options.Seed = 0,
    p: options.P = None,
    algorithm: options.Algorithm = None,
    sampler: options.Sampler = None,
    order: _LiveOrder = None,
    scenario: _Scenario = None,
    json: Json = False,
) -> Report:
    """One live online run."""
    with opened(source) as instance:
        code = own_code(instance, algorithm, sampler, model=model, p=p, order=order, scenario=scenario)
        return reported(verify.run(instance, seed=seed, **code), json)


def simulate(
    source: options.Source,
    model: options.Model,
    runs: Annotated[int, typer.Option(metavar="N", help="How many runs to average.")] = 1000,
    seed: options.Seed = 0,
    p: options.P = None,
    algorithm: options.Algorithm = None,
    sampler: options.Sampler = None,
    order: _LiveOrder = None,
    scenario: _Scenario = None,
    objective: options.Objective = None,  # type: ignore[assignment]
    against: options.Against = "prophet",
    json: Json = False,
) -> Report:
    """An estimate of E[ALG] and the score from many live runs."""
    with opened(source) as instance:
        asked = {"model": model, "p": p, "order": order, "scenario": scenario, "objective": objective}
        code = own_code(instance, algorithm, sampler, against=against, **asked)
        return reported(verify.simulate(instance, runs=runs, seed=seed, **code), json)
