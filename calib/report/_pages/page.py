"""A page of any report, and its writing."""

import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import jinja2

from calib._base.errors import InputError
from calib._base.files import replacing
from calib._base.notices import UNCODED, Notice, as_notice
from calib.report._pages.blocks import Block, Section
from calib.report._pages.text import without_folders

_MOST_OF_A_KIND = 3


@dataclass(frozen=True)
class Page:
    """A report opens with its verdict and warnings; `summary` and the sections follow.

    Attributes:
        is_good: Colours the verdict. None is neither good nor bad.
    """

    title: str
    subtitle: str
    verdict: str
    is_good: bool | None
    warnings: Sequence[str]
    summary: Sequence[Block]
    sections: Sequence[Section]

    @property
    def warning_groups(self) -> list[list[Notice]]:
        """The warnings in their order. Many of one kind form a group, where the first stands."""
        notices = [as_notice(each) for each in self.warnings]
        counts = Counter(each.code for each in notices)
        groups: dict[object, list[Notice]] = {}
        for place, notice in enumerate(notices):
            is_folded = notice.code != UNCODED and counts[notice.code] > _MOST_OF_A_KIND
            groups.setdefault(notice.code if is_folded else place, []).append(notice)
        return list(groups.values())


def write_page(page: Page, path: str | os.PathLike[str]) -> Path:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("calib.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["without_folders"] = without_folders
    environment.filters["kind"] = lambda block: type(block).__name__.lower()
    html, target = environment.get_template("page.html").render(page=page), Path(path).expanduser()
    if (
        target.is_file()
        and target.stat().st_size
        and target.suffix.lower() not in (".html", ".htm")
    ):
        raise InputError(f"The report would overwrite {target}. Give a name that ends in .html.")
    with replacing(target) as temporary:
        temporary.write_text(html, encoding="utf-8", errors="replace")
    return target
