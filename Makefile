# Each target sets up what it needs in .venv.
PYTHON ?= python3
VENV ?= .venv
WORKERS ?= 2
BIN = $(VENV)/bin
CAMPAIGNS = $(basename $(notdir $(wildcard configs/compare/*.yaml)))
ABLATIONS = $(basename $(notdir $(wildcard benchmarks/ablation/*.yaml)))

.PHONY: tables test check check-oldest compare ablation bench bench-campaigns

tables: $(VENV)/with-plot
	$(BIN)/tunnelbench tables --out results

test: $(VENV)/with-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/tunnelbench check
	$(BIN)/pytest -q -n $(WORKERS) --dist loadgroup

check: $(VENV)/with-plot
	$(BIN)/tunnelbench check

# The check with the oldest NumPy and SciPy that pyproject.toml admits. They need Python 3.11 or 3.12.
check-oldest:
	$(PYTHON) -m venv .venv-oldest
	.venv-oldest/bin/pip install -q -e . $$(sed -nE 's/ *"(numpy|scipy)>=(.*)",/\1==\2/p' pyproject.toml)
	.venv-oldest/bin/tunnelbench check

compare: $(VENV)/with-plot,compare
	for name in $(CAMPAIGNS); do \
		$(BIN)/tunnelbench compare $$name --out results/compare/$$name --workers $(WORKERS) || exit 1; \
	done

ablation: $(VENV)/with-plot,compare
	mkdir -p results/ablation
	for name in $(ABLATIONS); do \
		$(BIN)/tunnelbench compare benchmarks/ablation/$$name.yaml --out build/ablation/$$name --workers $(WORKERS) \
			&& cp build/ablation/$$name/summary.md results/ablation/$$name.md || exit 1; \
	done

bench: $(VENV)/with-plot
	$(BIN)/python benchmarks/tables.py
	$(BIN)/python benchmarks/adaptive.py

bench-campaigns: $(VENV)/with-plot,compare
	$(BIN)/python benchmarks/campaigns.py

$(VENV)/with-%: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install -q -e ".[$*]"
	touch $@
