"""The one place where files are written: all of them or none, and never over an input."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from stat import S_IMODE

from .diagnostics import Position, refusal

#: What a writer returns: text, to be saved as UTF-8; bytes; or a stream of either.
Content = str | bytes | Iterable[str | bytes]


def encoded(content: Content) -> Iterable[bytes]:
    parts = [content] if isinstance(content, str | bytes) else content
    return (part.encode() if isinstance(part, str) else part for part in parts)


def add_file(files: dict[Path, Content], path: Path, content: Content) -> None:
    if path.resolve() in map(Path.resolve, files):
        raise refusal(Position(str(path)), "two of the outputs would have this name")
    files[path] = content


def write_files(files: Mapping[Path, Content], inputs: Iterable[Path] = ()) -> None:
    """Write each file beside its destination, then rename them all."""
    existing_inputs = [path for path in inputs if path.is_file()]
    staged: dict[Path, Path] = {}
    path = Path()
    try:
        for path in files:
            if path.is_dir():
                raise refusal(Position(str(path)), "cannot write the file: a folder has that name")
            if path.exists() and any(path.samefile(read) for read in existing_inputs):
                raise refusal(Position(str(path)), "this is an input, which is never changed; choose another output")
        for path, content in files.items():
            if path.exists() and not path.is_file():  # a device or a pipe must not be replaced
                with path.open("wb") as stream:
                    stream.writelines(encoded(content))
                continue
            target = path.resolve()
            target.parent.mkdir(parents=True, exist_ok=True)
            staged[target] = draft = target.with_name(f".m2m-{os.urandom(8).hex()}.tmp")
            with draft.open("xb") as stream:
                stream.writelines(encoded(content))
            if target.exists():
                draft.chmod(S_IMODE(target.stat().st_mode))
        for path, draft in staged.items():
            draft.replace(path)
    except OSError as problem:
        raise refusal(Position(str(path)), f"cannot write the file: {problem.strerror}") from None
    finally:
        for draft in staged.values():
            with suppress(OSError):
                draft.unlink()
