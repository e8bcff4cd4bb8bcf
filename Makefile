PYTHON ?= python3
BIN := .venv/bin
LOWEST ?= .venv-lowest
# A worker for each core. tests/conftest.py groups and orders the tests.
PARALLEL := -q -n logical --maxprocesses 4 --dist loadgroup --no-loadscope-reorder
# The install compiles nothing, so without cached bytecode every process would compile Prefect again.
unexport PYTHONDONTWRITEBYTECODE

# On a few rows, DuckDB and NumPy spend a quarter of their time in glibc's allocator and its pages. Other systems ignore this.
test quick lowest: export GLIBC_TUNABLES = glibc.malloc.tcache_count=20000:glibc.malloc.mmap_threshold=33554432:glibc.malloc.trim_threshold=268435456:glibc.malloc.hugetlb=1

.PHONY: demo test quick lowest lint tables

demo: .venv/installed
	$(BIN)/wearline demo demo

test: .venv/compiled
	$(BIN)/pytest $(PARALLEL)

quick: .venv/installed
	$(BIN)/pytest $(PARALLEL) --quick

lowest: $(LOWEST)/installed
	$(LOWEST)/bin/pytest $(PARALLEL) $(TESTS)

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

tables: .venv/installed
	$(BIN)/python -c "from pipelines.database.schema import reference; print(reference())" > docs/tables.md
	$(BIN)/python tests/sql_files.py

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --no-compile --editable '.[dev]'
	touch $@

# Workers that start together would each compile the same modules. Here each core compiles its share once.
.venv/compiled: .venv/installed
	$(BIN)/pytest -q --collect-only >/dev/null & \
	DO_NOT_TRACK=1 $(BIN)/python -c "import prefect.main, prefect.server.api.server, distributed"; wait
	touch $@

$(LOWEST)/installed: pyproject.toml
	$(PYTHON) -m venv $(LOWEST)
	$(PYTHON) .ci/lowest.py > $(LOWEST)/lowest.txt
	$(LOWEST)/bin/pip install --quiet --no-compile --constraint $(LOWEST)/lowest.txt --editable '.[dev]'
	touch $@
