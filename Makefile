PYTHON ?= python3
BIN := .venv/bin
# Between calls OpenBLAS's idle threads spin, on the core that the other test process needs.
PYTEST := OPENBLAS_THREAD_TIMEOUT=4 $(BIN)/python -m pytest -n 2 --dist worksteal

# Container images often set this, and every process would then parse its modules afresh.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test test-all lint bench docs docs-refresh clean

run: .venv/ready
	$(BIN)/volcore $(ARGS)

test: .venv/ready-test
	$(PYTEST) -m 'not slow' $(ARGS)

test-all: .venv/ready-test
	$(PYTEST) $(ARGS)

lint: .venv/ready-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/ready-bench
	$(BIN)/python -m benchmarks $(ARGS)

docs: .venv/ready-docs
	rm -rf build/site
	$(BIN)/python -m sphinx --quiet --fail-on-warning --conf-dir docs/site --doctree-dir build/site/.doctrees . build/site
	@echo "The manual is at build/site/index.html"

docs-refresh: .venv/ready-test
	$(BIN)/python -m scripts.refresh_manual $(ARGS)

clean:
	rm -rf .venv

.venv/bin/pip:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "Volcore needs Python 3.11 or newer: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/ready: requirements.txt pyproject.toml | .venv/bin/pip
	$(BIN)/python -m pip install --editable .
	touch $@

.venv/ready-%: requirements.txt pyproject.toml | .venv/bin/pip
	$(BIN)/python -m pip install --editable '.[$*]'
	touch .venv/ready $@
