PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint

demo: .venv/installed
	$(BIN)/redtop demo

test: .venv/installed-test
	$(BIN)/pytest -n 2 --dist loadgroup

lint: .venv/installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

# uv installs in seconds where pip takes minutes, but does not read pip's settings, so pip stands behind it.
install = $(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode -c envs/requirements.txt -e $(1) \
	|| $(BIN)/python -m pip install -c envs/requirements.txt -e $(1)

.venv/installed: pyproject.toml envs/requirements.txt
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("redtop needs Python 3.11 or later: make PYTHON=python3.12 ...")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -c envs/requirements.txt uv
	$(call install,.)
	touch $@

.venv/installed-%: .venv/installed
	$(call install,".[$*]")
	touch $@
