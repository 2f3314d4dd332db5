PYTHON ?= python3

.PHONY: demo test lint lowest bench

demo: .venv/.installed
	.venv/bin/index-ledger demo

test: .venv/.dev
	.venv/bin/python -m compileall -q ledger projections # hundreds of tests start the program
	.venv/bin/pytest -n auto

lint: .venv/.dev
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy
	.venv/bin/lint-imports

# The quick demo, from a wheel, on the oldest version of each dependency that we allow.
lowest:
	rm -rf .venv-lowest
	$(PYTHON) -m venv .venv-lowest
	.venv-lowest/bin/python .ci/lowest.py > .venv-lowest/constraints.txt
	.venv-lowest/bin/pip install --quiet --constraint .venv-lowest/constraints.txt .
	.venv-lowest/bin/index-ledger demo --quick .venv-lowest/demo > .venv-lowest/demo.txt
	.venv-lowest/bin/python -P -c "import ledger.web.server"

bench: .venv-bench/.installed
	.venv-bench/bin/python -m tests.benchmarks $(ONLY)

.venv/.installed: pyproject.toml
	$(PYTHON) -m venv .venv
	.venv/bin/pip install --quiet --editable .
	touch $@

.venv/.dev: .venv/.installed
	.venv/bin/pip install --quiet --editable '.[dev]'
	touch $@

# The peers pin their own NumPy and pandas, so they get an environment to themselves.
.venv-bench/.installed: pyproject.toml
	$(PYTHON) -m venv .venv-bench
	.venv-bench/bin/pip install --quiet --editable '.[bench,postgres]'
	touch $@
