"""The report's account of a sampler's chains."""

from calib import plots
from calib._results.result import Result
from calib._results.view import ResultView
from calib.report._pages.blocks import Blocks, Fields, Paragraph, figure_cell, picture, tables


def blocks(result: Result) -> Blocks:
    yield from map(Paragraph, ResultView(result).front.chains.warnings())
    yield from summary(result)
    yield picture(plots.traces(result), "The chains. After burn-in they should be alike and level.")
    yield picture(plots.pairs(result), "Up to six parameters. A slanted cloud is a trade-off.")


def summary(result: Result) -> Blocks:
    view = ResultView(result)
    chains, problem = view.front.chains, view.problem
    priors = [f"{name}: {each.prior}" for name, each in problem.parameters.items() if each.prior]
    yield Fields(
        {
            "Likelihood": problem.likelihood or "given as a function",
            "Priors": "; ".join([*priors, "uniform on the searched scale unless named"]),
            "Draws": "{} chains of {}, after as many of burn-in".format(*chains.states.shape),
            "Acceptance": f"{chains.acceptance:.0%}",
        }
    )
    yield from tables(
        "The posterior. R-hat should be 1.01 or less, and the effective sizes 400 or more.",
        ["parameter", "mean", "std", "5 %", "median", "95 %", "R-hat", "size, bulk", "size, tails"],
        (
            [name, *values, figure_cell(r_hat, 3), round(bulk), round(tails)]
            for name, *values, r_hat, bulk, tails in chains.diagnostics.itertuples()
        ),
    )
