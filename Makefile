PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed

.PHONY: demo test lint docs lower-bounds clean

demo: $(INSTALLED)
	@$(BIN)/xhdfts demo

test: $(INSTALLED)
	$(BIN)/pytest --numprocesses=2 --dist=loadgroup

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: $(INSTALLED)
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build --strict

# The tests, on the oldest version of every direct dependency that pyproject.toml allows.
lower-bounds: $(INSTALLED)
	$(BIN)/uv venv --clear --python $(BIN)/python build/lowest
	$(BIN)/uv pip install --python build/lowest --resolution lowest-direct --editable ".[test]"
	build/lowest/bin/pytest --numprocesses=2 --dist=loadgroup

clean:
	rm -rf .venv build dist site

$(INSTALLED): pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@
