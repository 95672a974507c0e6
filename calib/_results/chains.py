"""Markov chains, rebuilt from a sampler's notes on its runs."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from calib._base.errors import InputError
from calib._base.notices import Notice
from calib._base.types import Floats, Ints
from calib._store.runs import Archive

if TYPE_CHECKING:
    import xarray

_FEWEST_STEPS = 16
_MOST_R_HAT = 1.01
_LEAST_SIZE = 400
_NOTES = ("chain", "step", "accepted")


def has_chains(archive: Archive) -> bool:
    """Whether a sampler has noted its first steps."""
    is_sampler = archive.kind.purpose == "posterior"
    return is_sampler and set(_NOTES) <= next(iter(archive.runs.notes.values()), {}).keys()


@dataclass(frozen=True)
class Chains:
    archive: Archive

    @cached_property
    def all_states(self) -> Ints:
        """The run at which each chain stands, as (chain, step). It leaves out the last step."""
        if not has_chains(self.archive):
            raise InputError("A posterior needs a sampler. Calibrate with optimizer='dream'.")
        return self.archive.runs.chain_states()[:, :-1]

    @cached_property
    def states(self) -> Ints:
        """The second half of `all_states`. The first is burn-in."""
        steps = self.all_states.shape[1]
        kept = self.all_states[:, steps // 2 :]
        if steps < _FEWEST_STEPS:
            raise InputError(
                f"The chains have made {steps} of the {_FEWEST_STEPS} steps without which there "
                "is no posterior. Raise the budget."
            )
        if not np.isin(kept[:, 0], self.archive.runs.succeeded).all():
            raise InputError(
                f"After {steps} steps, not all chains are under way at a density above zero, so "
                "there is no posterior. Raise the budget, or narrow the bounds."
            )
        return kept

    def draws(self, name: str, *, with_burn_in: bool = False) -> Floats:
        states = self.all_states if with_burn_in else self.states
        values = self.archive.runs.values[states, self.archive.parameter_names.index(name)]
        return np.where(states < 0, np.nan, values)

    @property
    def acceptance(self) -> float:
        return float(np.mean(np.diff(self.states) != 0))

    @cached_property
    def diagnostics(self) -> pd.DataFrame:
        _ = self.states  # refuses a result without chains, also if it has no free parameter
        rows = {name: _diagnose(self.draws(name)) for name in self.archive.problem.free}
        return pd.DataFrame(rows).T.rename_axis("parameter")

    def dataset(self) -> "xarray.Dataset":
        import xarray

        names, (chains, draws) = self.archive.problem.free, self.states.shape
        return xarray.Dataset(
            {name: (("chain", "draw"), self.draws(name)) for name in names},
            {"chain": np.arange(chains), "draw": np.arange(draws)},
        )

    def warnings(self) -> Iterator[Notice]:
        """Yield why the posterior cannot be trusted, if that is so."""
        try:
            table = self.diagnostics
        except InputError as error:
            yield Notice(f"The chains have not converged. {error}", code="chains_not_converged")
            return
        sizes = table[["ess_bulk", "ess_tail"]].min(axis=1) if self.acceptance else 0 * table["std"]
        if table["r_hat"].max() > _MOST_R_HAT or sizes.min() < _LEAST_SIZE:
            yield Notice(
                f"The chains have not converged: R-hat is {table['r_hat'].max():.3f} for "
                f"{table['r_hat'].idxmax()} (at most {_MOST_R_HAT} is good), and the effective "
                f"sample size {sizes.min():.0f} for {sizes.idxmin()} (at least {_LEAST_SIZE}). "
                "Do not rely on the posterior. Raise the budget; a stored run goes on.",
                code="chains_not_converged",
                r_hat=table["r_hat"].max(),
                sample_size=sizes.min(),
            )


def _diagnose(draws: Floats) -> dict[str, float]:
    from calib._results.diagnostics import bulk_size, r_hat, tail_size

    quantiles = zip(("5%", "median", "95%"), np.quantile(draws, [0.05, 0.5, 0.95]), strict=True)
    checks = {"r_hat": r_hat(draws), "ess_bulk": bulk_size(draws), "ess_tail": tail_size(draws)}
    return {
        "mean": float(draws.mean()),
        "std": float(draws.std(ddof=1)),
        **dict(quantiles),
        **checks,
    }
