PYTHON ?= python3
HA_PYTHON ?= python3.13
VENV ?= .venv
BIN := $(VENV)/bin
# Three on two cores, since the system tests spend much of their time waiting.
PARALLEL_PYTEST := $(BIN)/python -m pytest --numprocesses 3 --dist loadfile --no-loadscope-reorder

export ORT_DISABLE_TELEMETRY := 1
export GUEST_CACHE ?= $(VENV)/guest
export GUEST_PYTHON ?= $(abspath $(BIN))/python

.PHONY: demo demo-page test test-slow test-thorough test-home-assistant test-arm test-vm guest stored-models lint bench bench-bluetooth bench-year bench-training bench-validation bench-learning bench-picks evidence clean

demo: $(VENV)/.demo
	@$(BIN)/python -m frisson_train.demo

demo-page: $(VENV)/.demo
	@$(BIN)/python -m frisson_train.demo_page $(ARGS)

test: $(VENV)/.dev
	$(PARALLEL_PYTEST) -m 'not slow'

test-slow: $(VENV)/.dev
	$(PARALLEL_PYTEST) -m slow

test-thorough: $(VENV)/.dev
	$(BIN)/python -m pytest --thorough -m 'long or only_thorough' -s

# Home Assistant pins its own dependencies, and wants a newer Python.
test-home-assistant: $(VENV)/.dev
	$(HA_PYTHON) -m venv $(VENV)/home-assistant
	$(VENV)/home-assistant/bin/pip install --quiet homeassistant paho-mqtt
	HA_PYTHON=$(VENV)/home-assistant/bin/python $(BIN)/python -m pytest tests/outside/test_home_assistant*.py

test-arm: $(VENV)/.dev
	PYTHON=$(BIN)/python tests/outside/arm_sysroot.sh $(VENV)/arm64
	ARM_SYSROOT=$(VENV)/arm64 $(BIN)/python -m pytest -s tests/outside/test_arm.py

test-vm: guest
	$(BIN)/python -m pytest -s tests/guest

guest: $(VENV)/.dev
	tests/rigs/guest/build.sh $(GUEST_CACHE)

# Only tests/fixtures/models. The examples of stored formats beside it are never made again.
stored-models: $(VENV)/.dev
	PYTHONPATH=tests $(BIN)/python -m rigs.stored_models

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.dev
	PYTHONPATH=tests $(BIN)/python -m benchmarks

bench-bluetooth: guest
	PYTHONPATH=tests $(BIN)/python -m benchmarks bluetooth

bench-year: $(VENV)/.dev
	PYTHONPATH=tests $(BIN)/python -m benchmarks year

bench-training: $(VENV)/.dev
	PYTHONPATH=tests $(BIN)/python -m benchmarks training

bench-validation: $(VENV)/.dev
	PYTHONPATH=tests $(BIN)/python -m benchmarks false_validations

bench-learning: $(VENV)/.dev
	PYTHONPATH=tests $(BIN)/python -m benchmarks learning_power learning_nulls

bench-picks: $(VENV)/.dev
	PYTHONPATH=tests $(BIN)/python -m benchmarks picks_cost picks_gain picks_nulls mpd_library large_library

evidence: $(VENV)/.dev
	@PYTHONPATH=tests $(BIN)/python -m benchmarks.evidence $(ARGS)

clean:
	rm -rf $(VENV) .hypothesis .mypy_cache .pytest_cache .ruff_cache build dist

$(VENV)/.created:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Frisson needs Python 3.11 or later; try: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)
	@touch $@

# Each stamp is named after the extra that it installs.
$(VENV)/.demo $(VENV)/.dev: pyproject.toml | $(VENV)/.created
	@echo "Installing into $(VENV); the first time takes a minute or two."
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[$(subst .,,$(@F))]'
	@touch $@
