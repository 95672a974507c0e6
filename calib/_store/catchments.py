"""What a model said of its catchments, as plain data that a store keeps."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from calib._base.catchments import Catchment, StudyLine
from calib._store.encoding import as_plain


@dataclass(frozen=True)
class KeptCatchments:
    """By gauge: with the parameters of the run that was `best`, and with the `default` ones."""

    run: int
    best: Mapping[str, Catchment]
    default: Mapping[str, Catchment]


def pack_catchments(kept: KeptCatchments | None) -> Any:
    return kept and as_plain(dataclasses.asdict(kept))


def unpack_catchments(kept: Mapping[str, Any] | None) -> KeptCatchments | None:
    if kept is None:
        return None
    best, default = (
        {gauge: _catchment(fields) for gauge, fields in kept[name].items()}
        for name in ("best", "default")
    )
    return KeptCatchments(kept["run"], best, default)


def _catchment(fields: Mapping[str, Any]) -> Catchment:
    lines = {key: [StudyLine(**each) for each in fields[key]] for key in ("resize", "slow_inflow")}
    return Catchment(**{**fields, **lines})
