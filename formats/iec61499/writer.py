"""Writing IEC 61499 files: from the template, or as the original plus its edits where there is one."""

from __future__ import annotations

from ...core.diagnostics import ModelError
from ...core.validation import check_structure
from ...generators.iec61499 import document
from ...metamodels import iec61499 as iec


def write(root: iec.LibraryElement) -> str | bytes:
    if root.position:
        from .editing import rewritten  # only now is an XML parser needed

        if text := rewritten(root):
            return text
    if faults := check_structure(root):
        raise ModelError(*faults)
    return document(root)
