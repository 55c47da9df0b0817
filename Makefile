PYTHON ?= python3
BIN := .venv/bin
PINNED := --quiet --constraint constraints.txt
# Without cached bytecode, every start compiles Prefect again.
unexport PYTHONDONTWRITEBYTECODE

# About a minute: the layout, the SQL, the model, and a small whole run of each kind.
QUICK := tests/test_layout.py tests/sql tests/model/offers tests/model/stock \
	$(addprefix tests/model/paper/test_,steps.py thresholds.py) \
	$(addprefix tests/flows/,test_step_contract.py test_schedule.py serving/test_access.py) \
	$(addprefix tests/tasks/,settings errors reading/cells offers/test_paper_model.py) \
	$(addprefix tests/tasks/,report/test_report.py output/test_released_files.py)

.PHONY: demo test test-long quick lint wheel-check lowest bench hosts docs lock

demo: .venv/demo.installed
	$(BIN)/subplan demo

test: .venv/dev.installed
	$(BIN)/pytest -n 2 --dist loadfile --no-loadscope-reorder -m "not long"

test-long: .venv/dev.installed
	$(BIN)/pytest -n 2 --dist loadfile -m long

quick: .venv/dev.installed
	$(BIN)/pytest -n 2 --dist loadfile -m "not slow and not long" $(QUICK)

lint: .venv/dev.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/pyright
	$(BIN)/sqlfluff lint sql

wheel-check: .venv/dev.installed
	.ci/check-install

lowest: .venv/dev.installed
	.ci/check-lowest

bench: .venv/bench.installed
	$(BIN)/python benchmarks/scale.py

# Needs root, for the network namespaces and the other users.
hosts: .venv/dev.installed
	$(BIN)/python benchmarks/hosts.py

docs: .venv/dev.installed
	$(BIN)/python docs/generate.py

lock: .venv/dev.installed
	$(BIN)/uv pip compile pyproject.toml --extra bench --universal --python-version 3.11 \
		--no-header --no-annotate --quiet --output-file constraints.txt

# uv is several times faster than pip, but does not read pip's settings for a mirror.
.venv/%.installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install $(PINNED) uv
	$(BIN)/uv pip install --python .venv $(PINNED) --editable ".[$*]" \
		|| $(BIN)/pip install $(PINNED) --editable ".[$*]"
	touch $@
