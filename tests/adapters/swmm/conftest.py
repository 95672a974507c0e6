from pathlib import Path

import pytest

pytest.importorskip("swmm.toolkit")


@pytest.fixture
def town(tmp_path):
    """Write the synthetic network into a folder of its own, with some text replaced."""

    def write(changes=(), *, encoding="utf-8", newline="\n"):
        text = Path(__file__).with_name("town.inp").read_text(encoding="utf-8")
        for old, new in dict(changes).items():
            assert old in text
            text = text.replace(old, new)
        path = tmp_path / "mon modèle" / "town.inp"
        path.parent.mkdir(exist_ok=True)
        path.write_text(text, encoding=encoding, newline=newline)
        return path

    return write
