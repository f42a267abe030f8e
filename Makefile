PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/pip install

.PHONY: run test lint docs bench image versions kernels chromium debian-chromium

run: $(VENV)/product
	$(BIN)/subpop serve $(ARGS)

test: kernels chromium
	$(BIN)/pytest -n 2 --dist loadfile --no-loadscope-reorder $(ARGS)

lint: $(VENV)/development
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/hadolint Dockerfile

docs: $(VENV)/development
	$(BIN)/mkdocs build --strict

bench: $(VENV)/development
	$(BIN)/python -m benchmarks $(ARGS)

image:
	bash scripts/check_image.sh

versions: debian-chromium
	bash scripts/check_versions.sh $(ARGS)

# Once, so that the tests' workers and servers do not each compile the same.
kernels: $(VENV)/development
	$(BIN)/python -c "from subpop_dashboard.workspace.queue.precompile import everything; everything()"

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/product: requirements.txt pyproject.toml | $(BIN)/python
	$(INSTALL) --quiet --requirement requirements.txt --editable .
	touch $@

$(VENV)/development: requirements-dev.txt requirements.txt pyproject.toml | $(BIN)/python
	$(INSTALL) --quiet --requirement requirements-dev.txt --editable .
	touch $(VENV)/product $@

# The system's Chromium if there is one, else Debian's package, else Playwright's download.
HAS_CHROMIUM := command -v chromium >/dev/null || command -v chromium-browser >/dev/null

chromium: debian-chromium $(VENV)/development
	@$(HAS_CHROMIUM) || $(BIN)/playwright install --with-deps chromium

debian-chromium:
	@$(HAS_CHROMIUM) \
	|| { test -f /etc/debian_version && test "$$(id -u)" = 0 && apt-get update -qq \
	     && apt-get install -y -qq --no-install-recommends \
	        chromium fonts-liberation fonts-dejavu-core >/dev/null; } \
	|| true
