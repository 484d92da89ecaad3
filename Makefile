# Each target is a task of run.py, which needs no make.
PYTHON ?= python3
TASKS := app demo install install-dev test test-all quick check lowest lock

.PHONY: $(TASKS)
$(TASKS):
	@$(PYTHON) run.py $@
