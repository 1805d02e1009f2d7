"""Loading users' code, and telling when it has changed."""

import ast
import hashlib
import importlib
import os
import sys
import traceback
from contextlib import redirect_stdout, suppress
from importlib.metadata import PackageNotFoundError, version
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

from optassay.errors import UsageError, unknown

_CODE = {".py", ".so", ".pyd"}


def digest(*parts: bytes) -> str:
    return hashlib.sha256(b"".join(hashlib.sha256(part).digest() for part in parts)).hexdigest()[:16]


def is_installed(path: Path) -> bool:
    return not {"site-packages", "dist-packages"}.isdisjoint(path.parts)


def package_versions(names: set[str]) -> dict[str, str]:
    versions = {}
    for name in sorted(names):
        with suppress(PackageNotFoundError):
            versions[name] = version(name)
    return versions


def search_working_folder() -> None:
    """Let ``module:name`` find modules in the working folder, as ``python -m`` does."""
    if os.getcwd() not in sys.path:
        sys.path.append(os.getcwd())


def locate(name: str, beside: Path | None = None) -> Path | None:
    """The file or folder of a top-level module, found without running it."""
    if beside is not None:
        if (beside / f"{name}.py").is_file():
            return beside / f"{name}.py"
        if (beside / name).is_dir() and any((beside / name).glob("*.py")):
            return beside / name
    try:
        spec = find_spec(name)
    except (ImportError, ValueError):
        return None
    if spec is None:
        return None
    if spec.has_location and spec.origin:
        return Path(spec.origin).parent if spec.submodule_search_locations else Path(spec.origin)
    return next((Path(p) for p in spec.submodule_search_locations or [] if os.path.isdir(p)), None)


def gather(entry: Path) -> tuple[dict[Path, bytes], set[str]]:
    """Read a file or package and the code of the user's that it imports.

    Also returns the installed packages that it imports; their versions stand for their code.
    """
    code: dict[Path, bytes] = {}
    libraries: set[str] = set()
    waiting = [entry]
    while waiting:
        place = waiting.pop()
        for path in sorted(p for p in place.rglob("*") if p.suffix in _CODE) if place.is_dir() else [place]:
            if path in code:
                continue
            code[path] = path.read_bytes()
            for name in sorted(_imports(code[path]) - set(sys.stdlib_module_names) - {"optassay"}):
                found = locate(name, None if is_installed(place) else place.parent)
                if found is not None and is_installed(found):
                    libraries.add(name)
                elif found is not None and found != place:
                    waiting.append(found)
    return code, libraries


def _imports(source: bytes) -> set[str]:
    try:
        nodes = list(ast.walk(ast.parse(source)))
    except (SyntaxError, ValueError):  # reported when the code is loaded
        return set()
    names = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    names += [node.module or "" for node in nodes if isinstance(node, ast.ImportFrom) and not node.level]
    return {name.partition(".")[0] for name in names}


def load_file(path: Path, source: bytes) -> ModuleType:
    """Run `source` as a module that can import its neighbours. No cached bytecode is involved."""
    if str(path.parent) not in sys.path:
        sys.path.insert(0, str(path.parent))
    module = ModuleType(f"{path.stem.replace('.', '_')}_{digest(bytes(path), source)}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    exec(compile(source, str(path), "exec"), module.__dict__)
    cloudpickle.register_pickle_by_value(module)
    return module


def load_object(spec: str, source: bytes | None = None) -> Any:
    """Load ``file.py:name`` or ``module:name``. What the code prints as it loads goes to stderr."""
    place, _, name = spec.rpartition(":")
    path = Path(place).expanduser().absolute()
    if place.endswith(".py") and source is None and not path.is_file():
        raise UsageError(f"there is no file {place}")
    try:
        with redirect_stdout(sys.stderr):
            if place.endswith(".py"):
                found = load_file(path, path.read_bytes() if source is None else source)
            else:
                search_working_folder()
                found = importlib.import_module(place)
    except UsageError:
        raise
    except (Exception, SystemExit) as error:
        raise UsageError(f"{place} could not be loaded:\n{describe(error)}") from None
    for part in name.split("."):
        if not hasattr(found, part):
            raise unknown(f"name in {place}:", part, [n for n in dir(found) if not n.startswith("_")])
        found = getattr(found, part)
    return found


def describe(error: BaseException) -> str:
    """The traceback of an error in users' code, without the judge's own leading frames."""
    frames = error.__traceback__
    while frames and frames.tb_frame.f_globals.get("__name__", "").startswith(("optassay.", "importlib")):
        frames = frames.tb_next
    return "".join(traceback.format_exception(type(error), error, frames))[-6000:].rstrip()
