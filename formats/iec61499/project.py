"""Finding types: in the project's folder, then in the given libraries, then among the built-in ones."""

from __future__ import annotations

import html
import os
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from copy import copy
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple, TypeVar

from ...core.diagnostics import ModelError, Position, Report, refusal
from ...core.element import Element
from ...core.folders import entries, files_in
from ...core.registry import ReadOptions
from ...core.text import Fragment, TextFile
from ...dsl.st import parse_expression
from ...metamodels import iec61499 as iec
from ...metamodels import st
from ...metamodels.iec61499.library import TypeLibrary
from . import standard
from .code import unescaped
from .reader import parse_element
from .schema import ROOTS

L = TypeVar("L", bound=iec.LibraryElement)

TYPE_EXTENSIONS = (".fbt", ".sub", ".adp", ".fct", ".dtp", ".gcf", ".res", ".dev", ".seg", ".atp")
_PROJECT_FILES = (".project", "manifest.mf")
_ROOT = re.compile(r"(?:\s|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^>\[]*(?:\[.*?\]\s*)?>)*+<(\w+)([^<]*)", re.S)


def read(file: TextFile, options: ReadOptions) -> iec.LibraryElement:
    return _library(file, options).load(file)


def attach_library(model: object, file: TextFile, options: ReadOptions) -> None:
    """A model from XMI finds its types as any other file in its folder would."""
    if isinstance(model, iec.LibraryElement):
        model.library = _library(file, options)


def _library(file: TextFile, options: ReadOptions) -> ProjectLibrary:
    folders = [options.shared.get("project") or project_folder(file.path), *map(Path, options.libraries)]
    for folder in folders[1:]:
        if not folder.is_dir():
            raise refusal(Position(str(folder)), "this library is not a folder")
    # The files of one run share their types, and so read each once.
    key = (__name__, *folders)
    library = options.shared.setdefault(key, ProjectLibrary(folders, file.report))
    assert isinstance(library, ProjectLibrary)
    return library


def project_folder(file: Path) -> Path:
    """The nearest folder above a file that is marked as a project, or else the likeliest one."""
    folder = file.parent
    above = [Path(os.path.normpath(folder.joinpath(*[".."] * up))) for up in range(min(len(file.resolve().parents), 8))]
    for each in above:
        if any(path.name.lower() in _PROJECT_FILES or path.suffix == ".dfbproj" for path in entries(each)):
            return each
    if file.suffix.lower() not in TYPE_EXTENSIONS:
        # EAE and nxtSTUDIO keep System/System.sys beside their types.
        return above[1] if len(above) > 1 and folder.resolve().name.lower() == "system" else folder
    for each, outer in pairwise(above):
        if each.resolve().name.lower() in ("type library", "typelibrary"):
            return outer
    return folder


class _Entry(NamedTuple):
    """A type file, as far as its beginning tells. `kind` is None if that is damaged."""

    path: Path
    rank: int
    kind: type[iec.LibraryElement] | None
    name: str
    package: str = ""
    namespace: str = ""


def _attribute(tag: str, name: str) -> str:
    found = re.search(rf"""\s{name}\s*=\s*(?:"([^"]*)"|'([^']*)')""", tag)
    return html.unescape(found[1] or found[2] or "") if found else ""


def _entry(path: Path, rank: int) -> _Entry:
    try:
        head = TextFile(path, Report()).head
    except ModelError:
        head = ""
    root = _ROOT.match(head)
    if not root or root[1] not in ROOTS:
        return _Entry(path, rank, None, path.stem)
    info = re.search(r"<CompilerInfo\b[^<]*", head)
    package = _attribute(info[0], "packageName") if info else ""
    return _Entry(
        path, rank, ROOTS[root[1]], _attribute(root[2], "Name") or path.stem, package, _attribute(root[2], "Namespace")
    )


class ProjectLibrary(TypeLibrary):
    def __init__(self, folders: Sequence[Path] = (), report: Report | None = None) -> None:
        self.folders = folders
        self.report = Report() if report is None else report
        self._added: dict[str, iec.LibraryElement] = {}
        self._loaded: dict[Path, iec.LibraryElement] = {}
        self._found: dict[tuple[object, ...], iec.LibraryElement | None] = {}

    @cached_property
    def _index(self) -> dict[str, list[_Entry]]:
        """By the name in each file, which need not be the file's."""
        index = defaultdict(list)
        for rank, folder in enumerate(self.folders):
            for path in files_in(folder, TYPE_EXTENSIONS, self.report):
                entry = _entry(path, rank)
                index[entry.name.upper()].append(entry)
        return index

    def load(self, file: TextFile) -> iec.LibraryElement:
        key = file.path.resolve()
        if key not in self._loaded:
            self._loaded[key] = parse_element(file.source(), self)
        return self._loaded[key]

    def _read(self, entry: _Entry) -> iec.LibraryElement:
        return self._loaded.get(entry.path.resolve()) or self.load(TextFile(entry.path, self.report))

    def find(self, kind: type[L], name: str, user: Element, namespace: str | None = None) -> L | None:
        root = user.enclosing(iec.LibraryElement)
        key = (kind, name, namespace, root)
        if key not in self._found:
            self._found[key] = self._search(kind, name, root, namespace)
        found = self._found[key]
        return found if isinstance(found, kind) else None

    def _search(
        self, kind: type[iec.LibraryElement], name: str, root: iec.LibraryElement | None, namespace: str | None
    ) -> iec.LibraryElement | None:
        package, _, bare = name.upper().rpartition("::")
        if isinstance(self._added.get(bare), kind) and not package:
            return self._added[bare]
        imports = [each.upper() for each in root.imports] if root else []
        visible = [own for own, _, last in (each.rpartition("::") for each in imports) if last in (bare, "*")]
        visible += [root.package.upper()] if root else []
        here = Path(root.position.file).resolve().parent.parts if root and root.position else ()

        def fit(entry: _Entry) -> int | None:
            """By full name, then through imports, then by bare name. Another package's type is another type."""
            own = entry.package.upper()
            if (entry.kind and not issubclass(entry.kind, kind)) or (
                namespace and entry.namespace not in ("", namespace)
            ):
                return None
            if package:
                return 0 if own == package else 1 if own.endswith("::" + package) else None if own else 2
            return visible.index(own) if own in visible else len(visible) + bool(own)

        def distance(entry: _Entry) -> int:
            return -len(os.path.commonprefix([here, entry.path.resolve().parent.parts]))  # noqa: RUF071

        ranked = [
            ((e.rank, fit(e), e.kind is None, distance(e)), e) for e in self._index.get(bare, ()) if fit(e) is not None
        ]
        if not ranked:
            return standard.find(bare) if not package or package.startswith(standard.PACKAGES) else None
        ranked.sort(key=lambda pair: pair[0])
        (best, entry), *others = ranked
        for score, other in others:
            if score == best and other.path.read_bytes() != entry.path.read_bytes():
                self.report.warn(Position(str(other.path)), f"'{name}' is also defined in {entry.path}, which is used")
        return self._read(entry)

    def block_type(self, block: iec.Block) -> iec.BlockType | None:
        bare = (block.type_name or "").rpartition("::")[2].upper()
        if bare not in standard.STRUCTURE_BLOCKS:
            return super().block_type(block)
        name = (block.attribute("StructuredType") or "").strip("'")
        structure = self.find(iec.DataType, name, block)
        if (bare, structure) not in self._found:
            self._found[bare, structure] = structure and standard.structure_block(bare, structure)
        found = self._found[bare, structure]
        return found if isinstance(found, iec.FBType) else None

    def standard(self, name: str) -> iec.FBType | None:
        found = standard.find(name.rpartition("::")[2].upper())
        return found if isinstance(found, iec.FBType) else None

    def all(self, kind: type[L]) -> list[L]:
        found = (
            entry for same in self._index.values() for entry in same if entry.kind and issubclass(entry.kind, kind)
        )
        loaded = [self._read(entry) for entry in sorted(found, key=lambda entry: entry.rank)]
        return [each for each in loaded if isinstance(each, kind)]

    def names(self) -> Iterable[str]:
        return [*(same[0].name for same in self._index.values()), *standard.names()]

    def parse_value(self, text: str, where: Position | None) -> st.Expression:
        return parse_expression(Fragment(unescaped(text), where))

    def extended(self, types: Iterable[iec.LibraryElement]) -> TypeLibrary:
        wider = copy(self)
        wider._added = self._added | {each.name.upper(): each for each in types}
        wider._found = {}
        return wider
