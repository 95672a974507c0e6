"""Which of the user's Python files a model consists of, and a fingerprint of each."""

import ast
import hashlib
import site
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from contextlib import suppress
from importlib.machinery import PathFinder
from pathlib import Path

_HAS_DOCSTRING = (ast.Module, ast.ClassDef, ast.FunctionDef, ast.AsyncFunctionDef)


def fingerprints_of(file: Path) -> list[str]:
    """Return a digest of the bytes, and one of the code without comments, docstrings and layout.

    A file is the same if either is. The second alone would not do, because another version of
    Python may spell the same code otherwise.
    """
    content = file.read_bytes()
    forms = [content]
    if (tree := _parsed(content)) is not None:
        for node in ast.walk(tree):
            if isinstance(node, _HAS_DOCSTRING) and ast.get_docstring(node) is not None:
                del node.body[0]
        with suppress(RecursionError):  # a very long expression
            forms.append(ast.unparse(tree).encode(errors="backslashreplace"))
    return [hashlib.sha256(form).hexdigest()[:16] for form in forms]


def local_imports(file: Path) -> dict[str, Path]:
    """Return the user's modules that a file imports at any depth, also inside its functions."""
    found: dict[str, Path] = {}
    waiting = [(file, "")]
    while waiting:
        for name in _imported_names(*waiting.pop()):
            for module, path in _files_on_the_way(name):
                if module not in found:
                    found[module] = path
                    is_package = path.stem == "__init__"
                    waiting.append((path, module if is_package else module.rpartition(".")[0]))
    return found


def local_modules(names: Iterable[str]) -> dict[str, Path]:
    """Return the files of those imported modules that are the user's own."""
    files = {name: getattr(sys.modules.get(name), "__file__", None) for name in names}
    return {
        name: Path(str(file)).resolve() for name, file in files.items() if _is_local(name, file)
    }


def _parsed(content: bytes) -> ast.Module | None:
    try:
        return ast.parse(content)
    except (SyntaxError, ValueError, RecursionError):  # importing it says what is wrong
        return None


def _imported_names(file: Path, package: str) -> Iterator[str]:
    tree = _parsed(file.read_bytes())
    for node in ast.walk(tree) if tree else ():
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            above = package.rsplit(".", node.level - 1)[0] if node.level else ""
            # What is taken from a package may be a module itself.
            yield from (".".join(filter(None, [above, node.module, a.name])) for a in node.names)


def _files_on_the_way(name: str) -> Iterator[tuple[str, Path]]:
    """Yield a module's packages and itself, as far as they are the user's. This imports nothing."""
    parts, folders = name.split("."), list(sys.path)
    for depth, part in enumerate(parts, 1):
        module, spec = ".".join(parts[:depth]), PathFinder.find_spec(part, folders)
        if spec is None or (spec.origin and not _is_local(module, spec.origin)):
            return
        if spec.origin:
            yield module, Path(spec.origin).resolve()
        folders = [str(Path(each, part)) for each in folders if Path(each, part).is_dir()]


def _is_local(module: str, file: object) -> bool:
    """Whether it is source code outside of Python's own library and the installed packages."""
    if not (isinstance(file, str) and file.endswith(".py") and Path(file).is_file()):
        return False
    if module.partition(".")[0] in ("calib", "__main__"):
        return False
    installed = [sysconfig.get_path("stdlib"), site.getusersitepackages(), *site.getsitepackages()]
    # On Windows the list holds the environment's own folder, in which a study may well lie.
    libraries = {Path(each).resolve() for each in installed if each != sys.prefix}
    return libraries.isdisjoint(Path(file).resolve().parents)
