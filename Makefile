PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint bench image chromium debian-chromium

run: .venv/product
	$(BIN)/subpop serve $(ARGS)

test: .venv/development chromium
	$(BIN)/pytest -n 2 --dist loadfile $(ARGS)

lint: .venv/development
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/hadolint Dockerfile

bench: .venv/development
	$(BIN)/python -m benchmarks $(ARGS)

image:
	bash scripts/check_image.sh

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/product: requirements.txt pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet $(PIP_FLAGS) --requirement requirements.txt --editable .
	touch $@

.venv/development: requirements-dev.txt .venv/product
	$(BIN)/pip install --quiet $(PIP_FLAGS) --requirement requirements-dev.txt
	touch $@

# The system's Chromium if there is one, else Debian's package, else Playwright's download.
HAS_CHROMIUM := command -v chromium >/dev/null || command -v chromium-browser >/dev/null

chromium: debian-chromium .venv/development
	@$(HAS_CHROMIUM) || $(BIN)/playwright install --with-deps chromium

debian-chromium:
	@$(HAS_CHROMIUM) \
	|| { test -f /etc/debian_version && test "$$(id -u)" = 0 && apt-get update -qq \
	     && apt-get install -y -qq chromium fonts-liberation fonts-dejavu-core >/dev/null; } \
	|| true
