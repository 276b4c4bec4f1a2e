RUN = .tools/uv run

.PHONY: demo test lint setup

demo: setup
	$(RUN) tope demo demo

test: setup
	$(RUN) pytest -q -n auto

lint: setup
	$(RUN) ruff check .
	$(RUN) ruff format --check .
	$(RUN) mypy -p tope
	$(RUN) lint-imports

setup:
	@sh scripts/setup.sh
