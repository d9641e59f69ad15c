PYTHON ?= python3
BIN := .venv/bin
# Every worker imports numba and tornbench, which is slow without cached bytecode.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: compare test lint docs try-wheel try-asv try-plugin-asv speed results

compare: .venv/installed
	@$(BIN)/tornbench compare

test: .venv/installed-dev
	@$(MAKE) --no-print-directory -j2 try-plugin-asv try-wheel try-asv lint docs
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist worksteal

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/installed-dev
	$(BIN)/sphinx-build -q --fail-on-warning --fresh-env -c docs -d build/doctrees . build/docs

try-wheel: .venv/installed-dev
	bash .ci/try-wheel $(BIN)

try-asv: .venv/installed-dev
	bash .ci/try-asv $(BIN)

try-plugin-asv: .venv/installed-dev
	bash .ci/try-plugin-asv $(BIN)

speed: .venv/installed-dev
	$(BIN)/pip install -q galois ldpc
	$(BIN)/python -m benchmarks.ratios

results: .venv/installed-dev
	$(BIN)/pip install -q galois ldpc
	$(BIN)/python -m studies.rebuild

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -q -e .
	@touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -q --no-compile -e '.[dev,docs]'
	@touch $@ .venv/installed
