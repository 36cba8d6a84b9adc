"""The framework: elements, rule engines, diagnostics and the registry. It knows no formalism."""
