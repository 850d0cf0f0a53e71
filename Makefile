PYTHON ?= python3
BIN := .venv/bin
READY := .venv/ready
OLDEST := .tools/minimums
# More workers than two cores, since many tests wait for a server or a browser.
PYTEST := $(BIN)/python -m pytest -n 3

.PHONY: demo test test-rest test-browser test-vda5050 test-slow test-sweeps test-minimums test-outside lint bench bench-long bench-outside bench-trips bench-traffic bench-motion bench-storage bench-orders chaos lock install

demo: $(READY)
	$(BIN)/python -m podwave demo

test: $(READY)
	$(PYTEST)

# The browser, vehicle and slow tests, side by side.
test-rest: $(READY)
	sh tests/adapters/vda5050/install.sh
	$(PYTEST) -m '(browser or vehicles or slow) and not outside'

# Needs Chromium on the PATH.
test-browser: $(READY)
	$(PYTEST) -m 'browser and not outside'

test-vda5050: $(READY)
	sh tests/adapters/vda5050/install.sh
	$(PYTEST) -m 'vehicles and not outside'

test-slow: $(READY)
	$(PYTEST) -m 'slow and not outside'

test-sweeps: $(READY)
	$(PYTEST) -m sweep

# The oldest dependencies that pyproject.toml allows, under a few tests of each of them.
test-minimums: $(READY)
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(OLDEST)
	$(BIN)/uv pip install --quiet --python $(OLDEST)/bin/python --resolution lowest-direct \
		--requirement pyproject.toml --all-extras
	$(BIN)/uv pip freeze --quiet --python $(OLDEST)/bin/python > $(OLDEST)/versions.txt
	$(BIN)/uv pip install --quiet --python $(OLDEST)/bin/python --constraint $(OLDEST)/versions.txt \
		--group test --editable .
	NUMBA_CACHE_DIR="$(CURDIR)/$(OLDEST)/kernels" \
		$(OLDEST)/bin/python -m pytest -n 2 --dist loadfile --no-loadscope-reorder \
		-m 'not outside' @tests/minimums.txt

# Needs the public data that CONTRIBUTING.md lists.
test-outside: $(READY)
	$(BIN)/python -m pytest -m outside

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/python -m mypy
	$(BIN)/lint-imports --no-logo

# The README's figures, in under 20 minutes. ONLY="plan replay" runs the named benchmarks instead.
bench: $(READY)
	$(BIN)/python -m benchmarks $(ONLY)

bench-long: $(READY)
	$(BIN)/python -m benchmarks long

# Needs the public data that CONTRIBUTING.md lists.
bench-outside: $(READY)
	$(BIN)/python -m benchmarks outside

bench-trips: $(READY)
	$(BIN)/python -m benchmarks trips

# ONLY="ghosts live" runs some of its rows.
bench-traffic: $(READY)
	$(BIN)/python -m benchmarks.traffic $(ONLY)

bench-motion: $(READY)
	$(BIN)/python -m benchmarks.motion $(ONLY)

bench-storage: $(READY)
	$(BIN)/python -m benchmarks.storage $(ONLY)

bench-orders: $(READY)
	$(BIN)/python -m benchmarks.orders $(ONLY)

chaos: $(READY)
	$(BIN)/python -m tests.chaos

install: $(READY)

# Not uv.lock: that would tie every user to the package index that it was made with.
lock: $(READY)
	$(BIN)/uv pip compile --quiet pyproject.toml --all-extras --group dev --universal \
		--python-version 3.11 --generate-hashes --no-header --no-annotate -o requirements.lock

$(READY): requirements.lock pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check uv==0.13.15
	$(BIN)/uv pip install --quiet --python $(BIN)/python --requirement requirements.lock
	$(BIN)/uv pip install --quiet --python $(BIN)/python --no-deps --editable .
	touch $@
