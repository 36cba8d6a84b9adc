"""Model-to-model transformations for industrial control software.

    result = m2m.run("ca2ecc", m2m.load("conveyor.ca"))
    m2m.save(result, "EnforcerA.fbt")

Nothing heavy is imported before it is used.
"""

from m2m.checking import check
from m2m.core.diagnostics import Diagnostic, LimitError, ModelError, ModelWarning, Report
from m2m.files import dumps, load, metamodel, save
from m2m.running import run, transformation
from m2m.showing import show
from m2m.simulating import simulate
from m2m.validating import validate

__version__ = "0.1.0"

__all__ = [
    "Diagnostic",
    "LimitError",
    "ModelError",
    "ModelWarning",
    "Report",
    "__version__",
    "check",
    "dumps",
    "load",
    "metamodel",
    "run",
    "save",
    "show",
    "simulate",
    "transformation",
    "validate",
]
