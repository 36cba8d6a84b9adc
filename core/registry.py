"""The registry of metamodels, readers, writers and transformations.

Plug-ins, and the built-ins, are `Plugin` tables named in the entry-point group `m2m.plugins`. A table holds
references of the form `module:name`, so nothing is imported before it is used.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache, reduce
from importlib import import_module
from itertools import chain
from typing import TYPE_CHECKING, Any, NamedTuple

from .diagnostics import Diagnostic, ModelError, Report, listing, refusal, unknown, warning

if TYPE_CHECKING:
    from .step import Step
    from .text import TextFile

GROUP = "m2m.plugins"
BUILTIN = "builtin"


class Reader(NamedTuple):
    """`read` names a function `(TextFile, ReadOptions) -> model`.

    A file is the reader's if `pattern` matches its beginning; if no reader's does, by its extension.
    """

    name: str
    read: str
    extensions: Sequence[str] = ()
    pattern: str | None = None
    #: The pattern fits much else, so it counts only after all extensions.
    weak: bool = False


class Writer(NamedTuple):
    """`write` names a function `(model) -> text or bytes`, for instances of the class that `model` names.

    The first writer registered for a class is its default.
    """

    model: str
    extension: str
    write: str
    #: Names a function `(model) -> {file name: text}`, for a format that needs further files beside the first.
    beside: str | None = None


class Handler(NamedTuple):
    """How `check`, `simulate` or `show` treats inputs that include a model of each class that `needs` names.

    `run` names a function `(models, report, **options)`, whose keywords are the options that it takes.
    """

    command: str
    needs: Sequence[str]
    run: str
    #: The inputs, as a message names them.
    usage: str


class Override(NamedTuple):
    """`change` names a function `(Transformation) -> None`, which declares rules on a copy of a registered one."""

    transformation: str
    change: str


class Constraint(NamedTuple):
    """`check` names a function `(element) -> diagnostics`, for instances of the class that `element` names."""

    element: str
    check: str


class Plugin(NamedTuple):
    metamodels: Mapping[str, str] = {}
    readers: Sequence[Reader] = ()
    writers: Sequence[Writer] = ()
    transformations: Mapping[str, str] = {}
    handlers: Sequence[Handler] = ()
    #: What a lower floor needs of a higher one, such as the default type library of a metamodel.
    services: Mapping[str, str] = {}
    overrides: Sequence[Override] = ()
    constraints: Sequence[Constraint] = ()


class ReadOptions(NamedTuple):
    """What a reader may need beyond its file."""

    #: Folders with further types.
    libraries: Sequence[Any]
    #: Room for what the readers of one command share, such as a project's types.
    shared: dict[Any, Any]


def resolve(reference: str) -> Any:
    """Import what a `module:name` reference names."""
    module, _, name = reference.partition(":")
    try:
        return reduce(getattr, name.split("."), import_module(module))
    except ModelError:
        raise
    except (Exception, SystemExit) as problem:
        raise refusal(None, f"cannot load '{reference}': {type(problem).__name__}: {problem}") from problem


def _class_names(kind: type) -> list[str]:
    """Classes are compared by name, so that the metamodels of other entries stay unloaded."""
    return [f"{cls.__module__}:{cls.__name__}" for cls in kind.__mro__]


def _check_table(plugin: Plugin) -> None:
    """Raise what a faulty entry would otherwise raise in the middle of somebody else's command."""
    if not isinstance(plugin, Plugin):
        raise TypeError("its entry point names no Plugin")
    kinds = {"readers": Reader, "writers": Writer, "handlers": Handler}
    for table, kind in (kinds | {"overrides": Override, "constraints": Constraint}).items():
        if not all(isinstance(entry, kind) for entry in getattr(plugin, table)):
            raise TypeError(f"its {table} must be a list of {kind.__name__}")
    references = [*plugin.metamodels.values(), *plugin.transformations.values(), *plugin.services.values()]
    references += [each.read for each in plugin.readers] + [each.change for each in plugin.overrides]
    references += [part for each in plugin.writers for part in (each.model, each.write)]
    references += [part for each in plugin.constraints for part in each]
    for reference in references:
        if not isinstance(reference, str) or ":" not in reference:
            raise TypeError(f"{reference!r} is not a text of the form 'module:name'")
    for reader in plugin.readers:
        if isinstance(reader.extensions, str):
            raise TypeError(f"the extensions of '{reader.name}' must be a list")
        re.compile(reader.pattern or "")


class Registry:
    def __init__(self, plugins: Iterable[tuple[str, Plugin]] = ()) -> None:
        self.metamodels: dict[str, str] = {}
        self.readers: list[Reader] = []
        self.writers: list[Writer] = []
        self.handlers: list[Handler] = []
        self.transformations: dict[str, str] = {}
        self.services: dict[str, str] = {}
        #: The metamodels that were read from files, by namespace.
        self.foreign: dict[str, Any] = {}
        #: These two have the name of its plug-in before each entry.
        self.overrides: list[tuple[str, Override]] = []
        self.constraints: list[tuple[str, Constraint]] = []
        #: Warnings about plug-ins that are broken or clash.
        self.problems: list[Diagnostic] = []
        for name, plugin in plugins:
            self.add(name, plugin)

    def add(self, origin: str, plugin: Plugin) -> None:
        if origin != BUILTIN:
            _check_table(plugin)
            for model, extension in sorted({w[:2] for w in plugin.writers} & {w[:2] for w in self.writers}):
                taken = f"{model} has a writer for {extension} already; the new one is ignored"
                self.problems.append(warning(None, f"plug-in '{origin}': {taken}"))
        self.overrides += [(origin, each) for each in plugin.overrides]
        self.constraints += [(origin, each) for each in plugin.constraints]
        self.readers += plugin.readers
        self.writers += plugin.writers
        self.handlers += plugin.handlers
        for table in ("metamodels", "transformations", "services"):
            for name, reference in getattr(plugin, table).items():
                if getattr(self, table).setdefault(name, reference) != reference:
                    self.problems.append(
                        warning(None, f"plug-in '{origin}': the name '{name}' is taken; it is ignored")
                    )

    def metamodel(self, name: str) -> Any:
        if name not in self.metamodels:
            raise refusal(None, unknown("metamodel", name, self.metamodels))
        return resolve(self.metamodels[name])

    def metamodel_at(self, uri: str) -> Any:
        """By its namespace. Ours have their name in it, so the others need not be loaded."""
        names = sorted(self.metamodels, key=lambda name: f":{name}:" not in uri)
        return self.foreign.get(uri) or next((each for each in map(self.metamodel, names) if each.uri == uri), None)

    def transformation(self, name: str) -> Step:
        if name not in self.transformations:
            raise refusal(None, unknown("transformation", name, self.transformations) + " ('m2m list' shows them)")
        from .step import Step

        step = resolve(self.transformations[name])
        if not isinstance(step, Step):
            raise refusal(None, f"'{self.transformations[name]}' is no transformation")
        for origin, override in self.overrides:
            if override.transformation == name and not hasattr(step, "derive"):
                self.problems.append(warning(None, f"plug-in '{origin}': {name} has no mapping rules to override"))
        return step

    def reader(self, file: TextFile) -> Reader:
        extension = file.path.suffix.lower()
        by_extension = [reader for reader in self.readers if extension in reader.extensions]

        def recognising(readers: Iterable[Reader], weak: bool) -> Iterator[Reader]:
            return (r for r in readers if r.pattern and r.weak == weak and re.match(r.pattern, file.head))

        candidates = chain(
            recognising([*by_extension, *self.readers], False), by_extension, recognising(self.readers, True)
        )
        if found := next(candidates, None):
            return found
        if file.is_binary or not file.head.strip():
            raise refusal(file.start, "this is not a text file" if file.is_binary else "the file is empty")
        kinds = listing((reader.name for reader in self.readers), most=20)
        raise refusal(file.start, f"the content is in no known format ({kinds})")

    def handles(self, command: str, models: list[Any]) -> bool:
        given = {name for model in models for name in _class_names(type(model))}
        return any(each.command == command and given >= set(each.needs) for each in self.handlers)

    def dispatch(self, command: str, models: list[Any], report: Report, options: Mapping[str, Any]) -> Any:
        """Run the handler that needs most of these models. Options that are None count as not given."""
        from inspect import signature

        given = {name for model in models for name in _class_names(type(model))}
        own = [handler for handler in self.handlers if handler.command == command]
        handler = max(
            (each for each in own if given >= set(each.needs)), key=lambda each: len(each.needs), default=None
        )
        if handler is None:
            raise refusal(None, f"{command} takes one of: {'; '.join(dict.fromkeys(each.usage for each in own))}")
        run, chosen = resolve(handler.run), {name: value for name, value in options.items() if value is not None}
        if stray := [name for name in chosen if name not in signature(run).parameters]:
            raise refusal(None, f"the option '{stray[0]}' does not apply to {handler.usage}")
        return run(models, report, **chosen)

    def _writers(self, kind: type) -> list[Writer]:
        return [writer for name in _class_names(kind) for writer in self.writers if writer.model == name]

    def extensions(self, kind: type) -> list[str]:
        """The formats that a class of models is written in, the default first."""
        return list(dict.fromkeys(writer.extension for writer in self._writers(kind)))

    def writer(self, model: object, extension: str | None = None) -> Writer:
        fitting = self._writers(type(model))
        kind = type(model).__name__
        if not fitting:
            raise refusal(None, f"there is no writer for a {kind}")
        for writer in fitting:
            if extension is None or writer.extension == extension.lower():
                return writer
        choices = " or ".join(self.extensions(type(model)))
        raise refusal(None, f"a {kind} is written as {choices}, not as {extension}")


@cache
def installed() -> Registry:
    """The registry of all installed plug-ins. A broken one is a warning in `problems`."""
    from importlib.metadata import entry_points

    registry = Registry()
    for entry in sorted(entry_points(group=GROUP), key=lambda entry: (entry.name != BUILTIN, entry.name)):
        try:
            registry.add(entry.name, entry.load())
        except (Exception, SystemExit) as problem:
            cause = f"{type(problem).__name__}: {problem}"
            registry.problems.append(warning(None, f"plug-in '{entry.name}' is broken and was left out: {cause}"))
    for origin, override in registry.overrides:
        if override.transformation not in registry.transformations:
            missing = unknown("transformation", override.transformation, registry.transformations)
            registry.problems.append(warning(None, f"plug-in '{origin}' overrides an {missing}"))
    return registry


def notebook_svg(model: object) -> str | None:
    """`_repr_svg_`: the picture that a plug-in draws of a model, if any does."""
    service = installed().services.get("notebook.svg")
    return resolve(service)(model) if service else None
