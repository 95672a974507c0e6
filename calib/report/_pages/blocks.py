"""What pages are built from. templates/blocks.html has a macro named after each kind of block."""

import base64
import io
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING, Any, TypeAlias

from calib._base.errors import CalibError
from calib.report._pages.text import as_text, fixed, without_folders

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from PIL.Image import Image

_DOTS_PER_INCH = 160
_MOST_COLUMNS = 10  # what fits on upright paper


@dataclass(frozen=True)
class Paragraph:
    text: str


@dataclass(frozen=True)
class Omission:
    """Stands where a part cannot be shown, and says why."""

    part: str
    reason: str


@dataclass(frozen=True)
class Listing:
    text: str


@dataclass(frozen=True)
class Fields:
    """Names with their values."""

    values: Mapping[str, str]


@dataclass(frozen=True)
class Cell:
    """`note` follows the text in small type. A flagged cell stands out, also without colour.

    `plain_note` takes the place of a note that only its small type sets apart from the text.
    """

    text: str
    is_number: bool = False
    note: str = ""
    is_flagged: bool = False
    plain_note: str = ""


@dataclass(frozen=True)
class Table:
    """`flag` says what a flagged cell means, for the terminal, which marks it with a star."""

    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    flag: str = ""

    @property
    def columns(self) -> list[tuple[str, bool, bool]]:
        """Each column's name, whether it holds numbers, and whether these have notes."""
        return [
            (name, any(cell.is_number for cell in cells), any(cell.note for cell in cells))
            for name, *cells in zip(self.header, *self.rows, strict=True)
        ]


@dataclass(frozen=True)
class Picture:
    """`png` is in base 64, and `width` in percent of the page's."""

    caption: str
    png: str
    width: int


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence["Block"]


Block: TypeAlias = Paragraph | Omission | Listing | Fields | Table | Picture | Section
Blocks: TypeAlias = Iterator[Block]


def figure_cell(value: float, decimals: int = 2, *, note: str = "", flag: bool = False) -> Cell:
    return Cell(fixed(value, decimals), True, note, flag)


def period_cell(text: str, period: float, years: float) -> Cell:
    """Return the cell of a return period, with a note if it lies far beyond the record's years."""
    return Cell(text, note="extrapolated" if period > 3 * years else "")


def tables(
    caption: str,
    header: Sequence[str],
    rows: Iterable[Iterable[object]],
    *,
    keys: int = 1,
    most: int = _MOST_COLUMNS,
    flag: str = "",
) -> Blocks:
    """Yield a table, or several if it is too wide. Each repeats the first `keys` columns."""
    cells = [[_as_cell(value) for value in row] for row in rows]
    for first in range(keys, len(header), most - keys):
        part = slice(first, first + most - keys)
        yield Table(
            caption if first == keys else "Continued.",
            [*header[:keys], *header[part]],
            [row[:keys] + row[part] for row in cells],
            flag,
        )


def picture(figure: "Figure", caption: str) -> Picture:
    # The command line prints the other blocks, and need not wait for these libraries.
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from PIL import Image

    from calib.plots._drawing.figure import WIDTH

    buffer = io.BytesIO()
    figure.set_dpi(_DOTS_PER_INCH)
    pixels, size = FigureCanvasAgg(figure).print_to_buffer()  # type: ignore[no-untyped-call]
    _with_palette(Image.frombytes("RGBA", size, pixels)).save(buffer, "png")
    width = round(100 * figure.get_figwidth() / WIDTH)
    return Picture(caption, base64.b64encode(buffer.getvalue()).decode("ascii"), width)


def attempt(part: str, build: Callable[..., Iterable[Block]], *arguments: Any) -> list[Block]:
    """Return the blocks that `build` yields, and then the reason if it could not finish."""
    blocks: list[Block] = []
    try:
        blocks.extend(build(*arguments))
    except CalibError as error:
        blocks.append(omission(part, str(error)))
    return blocks


def section(title: str, build: Callable[..., Iterable[Block]], *arguments: Any) -> Section:
    return Section(title, attempt("", build, *arguments))


def omission(part: str, reason: str) -> Omission:
    return Omission(part, without_folders(reason))


def _with_palette(image: "Image") -> "Image":
    """Return the image in 256 colours, which makes its file a quarter of the size."""
    from PIL.Image import Quantize

    reduced = image.convert("RGB").quantize(method=Quantize.FASTOCTREE)
    # Averaging with its neighbours would leave the background a faint grey.
    reduced.putpalette([255 if value > 250 else value for value in reduced.getpalette() or []])
    return reduced


def _as_cell(value: object) -> Cell:
    return value if isinstance(value, Cell) else Cell(as_text(value), isinstance(value, Real))
