PYTHON ?= python3
ifeq ($(OS),Windows_NT)
BIN := .venv/Scripts
else
BIN := .venv/bin
endif
PIP_INSTALL := $(BIN)/python -m pip install
# Without this, pip would try to compile a pinned version that has no wheel for the system.
PINNED := --only-binary :all: -c constraints.txt

.PHONY: run test bench pins
# A half-made .venv must not pass for a finished one.
.DELETE_ON_ERROR:

run: .venv/installed
	$(BIN)/adpviz $(ARGS)

test: .venv/installed-dev
	$(BIN)/python -m tests.tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/pytest $(ARGS)

bench: .venv/installed-dev
	$(BIN)/python -m tests.tools
	$(BIN)/python -m benchmarks $(ARGS)

# It needs only uv, so that it can mend pins that do not install.
pins: | .venv/pyvenv.cfg
	$(PIP_INSTALL) packaging uv
	$(BIN)/python scripts/pins.py $(ARGS)

.venv/pyvenv.cfg:
	@$(PYTHON) -c "import sys; sys.version_info >= (3, 11) or sys.exit('adpviz needs Python 3.11 or later. Name one, as in: make run PYTHON=python3.12')"
	$(PYTHON) -m venv .venv

# A system that the pins do not fit takes the ranges in pyproject.toml. The map needs no extra.
.venv/installed: pyproject.toml constraints.txt | .venv/pyvenv.cfg
	$(PIP_INSTALL) $(PINNED) -e . || $(PIP_INSTALL) --prefer-binary -e .
	$(PIP_INSTALL) $(PINNED) -e ".[winds]" || echo "Going on without the extra winds, which reads GRIB."
	$(PIP_INSTALL) $(PINNED) -e ".[gis]" || echo "Going on without the extra gis, which writes GeoTIFF."
	$(PIP_INSTALL) $(PINNED) -e ".[cluster]" || echo "Going on without the extra cluster, which shares out composites."
	echo done > $@

.venv/installed-dev: pyproject.toml constraints.txt | .venv/pyvenv.cfg
	$(PIP_INSTALL) $(PINNED) -e ".[dev]"
	echo done > $@
