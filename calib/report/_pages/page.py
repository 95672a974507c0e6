"""A page of any report, and its writing."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import jinja2

from calib._base.errors import InputError
from calib._base.files import replacing
from calib.report._pages.blocks import Block, Section
from calib.report._pages.text import without_folders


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
    try:
        with replacing(target) as temporary:
            temporary.write_text(html, encoding="utf-8", errors="replace")
    except OSError as error:
        raise InputError(f"Cannot write {target}: {error.strerror}.") from None
    return target
