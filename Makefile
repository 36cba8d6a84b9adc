PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed

.PHONY: demo test lint types ecore wheel bench clean

demo: $(INSTALLED)
	$(BIN)/m2m run ca2ecc examples/conveyor/conveyor.ca -o build/demo
	@echo "The enforcer is in build/demo/EnforcerA.fbt"

test: $(INSTALLED)
	$(BIN)/pytest -q -n auto

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# mypy needs the folders in the shape in which they install.
types: $(INSTALLED)
	rm -rf build/lib build/typed
	$(BIN)/pip install -q --no-deps --target build/typed .
	cd build/typed && ../../$(BIN)/mypy --strict --config-file ../../pyproject.toml --cache-dir ../../.mypy_cache -p m2m

ecore: $(INSTALLED)
	$(BIN)/python -c "import pathlib, m2m.core.ecore as e; e.export(pathlib.Path('metamodels/ecore'))"

wheel: $(INSTALLED)
	rm -rf build/lib build/wheel
	$(BIN)/pip wheel -q --no-deps -w build/wheel .

bench: $(INSTALLED)
	$(BIN)/python benchmarks/run.py $(ONLY)

clean:
	rm -rf .venv build *.egg-info

$(INSTALLED): pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q --disable-pip-version-check -c constraints.txt -e ".[dev]"
	touch $@
