PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
DEMO := reports/demo.duckdb
HARBOUR := reports/demo-harbour
HARBOUR_KB := $(BIN)/kb --db $(HARBOUR)/kb.duckdb

.PHONY: demo test docs layouts lint wheel-check bench field spread dictionary clean

demo: $(VENV)/.installed
	rm -f $(DEMO) $(DEMO).wal
	$(BIN)/kb --db $(DEMO) init
	$(BIN)/kb --db $(DEMO) report --all --out reports
	$(BIN)/kb --db $(DEMO) survey reports/field-survey.toml --no-areas --out reports
	rm -rf $(HARBOUR)
	$(BIN)/kb example $(HARBOUR)
	$(HARBOUR_KB) init --empty
	$(HARBOUR_KB) import $(HARBOUR)/invented-results.xlsx
	$(HARBOUR_KB) survey $(HARBOUR)/harbour.toml --out $(HARBOUR)
	$(HARBOUR_KB) cleanup --definition $(HARBOUR)/harbour.toml --out $(HARBOUR) \
	  --analyte "total PCBs" --consumer "recreational fisher"

test: $(VENV)/.developer
	$(BIN)/pytest -q -n auto --dist loadfile

docs: $(VENV)/.developer
	$(BIN)/mkdocs build --config-file .mkdocs.yml

layouts: $(VENV)/.developer
	$(BIN)/python -m tests.layouts

lint: $(VENV)/.developer
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

wheel-check: $(VENV)/.developer
	sh .ci/wheel-check $(BIN)/python

bench: $(VENV)/.developer
	$(BIN)/python -m tests.bench $(ONLY)

# Refits the seed's field evidence. It reads the seed, so cannot write straight into it.
field: $(VENV)/.installed
	$(if $(FIELD),,$(error Name the folder of station medians: make field FIELD=DIR))
	$(BIN)/python -m kb.evidence.field $(FIELD)/*.csv > .field.csv
	mv .field.csv seed/field-bivalves/field_references.csv

spread: $(VENV)/.developer
	$(if $(FILES),,$(error Name the folder of the tests' real files: make spread FILES=DIR))
	$(BIN)/python -m tests.assess.typical_spread $(FILES) > .spread.csv
	mv .spread.csv seed/typical-spread/parameters.csv

dictionary: $(VENV)/.installed
	$(BIN)/python -m kb.store.dictionary > docs/data-dictionary.md

clean:
	rm -rf $(VENV) build dist

$(VENV)/.installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install -q --disable-pip-version-check -e .
	touch $@

$(VENV)/.developer: $(VENV)/.installed
	$(BIN)/python -m pip install -q --disable-pip-version-check -e '.[dev]'
	touch $@
