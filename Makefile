# Each target sets up what it needs in .venv.
PYTHON ?= python3
VENV ?= .venv
WORKERS ?= 2
BIN = $(VENV)/bin
# Packages are installed uncompiled, so that only what is imported gets compiled. That must then be kept for the next process.
unexport PYTHONDONTWRITEBYTECODE
# The published campaigns. The others in configs/compare/ run by name.
CAMPAIGNS = cec2011 cec2022 ma-bbob bbob classic wells rotated noisy fits rugged costly decades paper
ABLATIONS = $(basename $(notdir $(wildcard benchmarks/ablation/*.yaml)))
PEER_TRIALS = $(basename $(notdir $(wildcard benchmarks/peers/*.yaml)))
# Named after the interpreter, so that choosing another one makes the environment anew.
MADE = $(VENV)/made-by-$(shell $(PYTHON) -c "import sys, zlib; print(zlib.crc32((sys.base_prefix + sys.version).encode()))")

# $(call publish,CAMPAIGN,NAME) runs a campaign in build/, where its store stays, and keeps its summary in results/.
publish = $(BIN)/tunnelbench compare $(1) --out build/$(2) --workers $(WORKERS) \
	&& mkdir -p $$(dirname results/$(2)) && cp build/$(2)/summary.md results/$(2).md

.PHONY: tables test lint pytest check check-oldest pictures compare ablation controls peers bench bench-campaigns

tables: $(VENV)/with-plot
	$(BIN)/tunnelbench tables --out results

# In two parts, so that `make --jobs` can run them side by side.
test: lint pytest

lint: $(VENV)/with-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/tunnelbench check

pytest: $(VENV)/with-dev
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n $(WORKERS) --dist loadgroup

check: $(VENV)/with-plot
	$(BIN)/tunnelbench check

# The check with the oldest NumPy and SciPy that pyproject.toml admits. They need Python 3.11 or 3.12.
check-oldest:
	$(PYTHON) -m venv --clear .venv-oldest
	.venv-oldest/bin/pip install -q --no-compile -e . $$(sed -nE 's/ *"(numpy|scipy)>=(.*)",/\1==\2/p' pyproject.toml)
	.venv-oldest/bin/tunnelbench check

compare: $(VENV)/with-plot,compare
	for name in $(CAMPAIGNS); do $(call publish,$$name,compare/$$name) || exit 1; done

# The manual's pictures. The report is that of `make compare`. Chromium will not start as root with its sandbox.
pictures: $(VENV)/with-plot
	$(BIN)/tunnelbench run examples/damped-oscillation.yaml --plot docs/fit.png
	chromium --headless --disable-gpu --disable-background-networking --hide-scrollbars --window-size=1100,1385 \
		$$([ $$(id -u) = 0 ] && echo --no-sandbox) --screenshot=docs/report.png build/compare/cec2011/report.html

ablation: $(VENV)/with-plot,compare
	for name in $(ABLATIONS); do $(call publish,benchmarks/ablation/$$name.yaml,ablation/$$name) || exit 1; done
	OPENBLAS_NUM_THREADS=1 $(BIN)/python benchmarks/ablation/clusters.py > build/ablation/clusters.md
	cp build/ablation/clusters.md results/ablation

# Each method against its control and against two baselines, and the settings that were tried for it, from other starts.
STUDY = $(BIN)/tunnelbench sweep --workers $(WORKERS) --control --against restart --against walk --seed 100 \
	$(addprefix --method ,paper literal ge ge-qin liu wang sahiner)
controls: $(VENV)/with-plot
	mkdir -p build/controls results/controls
	$(BIN)/tunnelbench sweep 1-16 --starts 8 --workers $(WORKERS) \
		$(addprefix --method ,$(sort $(wildcard benchmarks/tuning/*.yaml))) > build/controls/tuning.md
	$(STUDY) 1-18 --starts 6 > build/controls/paper.md
	$(STUDY) 1-18 --starts 6 --rotate > build/controls/paper-rotated.md
	$(STUDY) harder --starts 10 > build/controls/harder.md
	$(STUDY) harder --starts 10 --rotate > build/controls/harder-rotated.md
	cp build/controls/*.md results/controls

peers: $(VENV)/with-plot,compare
	for name in $(PEER_TRIALS); do \
		$(BIN)/tunnelbench compare benchmarks/peers/$$name.yaml --out build/peers/$$name --workers $(WORKERS) || exit 1; \
	done

bench: $(VENV)/with-plot,compare
	$(BIN)/python benchmarks/tables.py
	$(BIN)/python benchmarks/adaptive.py
	$(BIN)/python benchmarks/slow.py
	$(BIN)/python benchmarks/fits.py
	$(BIN)/python benchmarks/fits_solved.py
	$(BIN)/python benchmarks/fits_guessed.py
	$(BIN)/python benchmarks/fits_laboratory.py

bench-campaigns: $(VENV)/with-plot,compare
	$(BIN)/python benchmarks/campaigns.py

$(MADE):
	$(PYTHON) -m venv $(if $(wildcard $(VENV)/pyvenv.cfg),--clear) $(VENV)
	touch $@

$(VENV)/with-%: pyproject.toml $(MADE)
	$(BIN)/pip install -q --no-compile -e ".[$*]"
	touch $@
