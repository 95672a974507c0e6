import pytest

import calib


@pytest.fixture
def file(tmp_path):
    """Write text or bytes, and return the path."""

    def write(content, name="record.csv", encoding="utf-8"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return write


@pytest.fixture
def read(file):
    """Read a text as a series."""
    return lambda text, **options: calib.read_series(file(text), **options)


@pytest.fixture
def rows(read):
    """Read a text, and return its values by stamp, with None for a gap."""

    def as_rows(text, **options):
        pairs = read(text, **options).items()
        return {str(t).removesuffix(" 00:00:00"): v if v == v else None for t, v in pairs}

    return as_rows
