# Every target sets up what it needs under .venv/ and build/.
PYTHON ?= python3
BIN := .venv/bin
PIP := -m pip install --quiet --no-compile --disable-pip-version-check
CPP := $(shell find cpp -name '*.[ch]pp')
CORE := $(CPP) CMakeLists.txt pyproject.toml
SIMULATORS := $(wildcard validation/ns3/*.cc validation/ns3/*.hpp validation/slots/*.[ch]pp)
OBJECTS := .venv/objects
NETWORKS ?= 100000

.PHONY: demo test native lint format docs bench stress validate tracers released wheel asan tsan clang emulate cross kernels clean

demo: .venv/core
	@$(BIN)/cranopt demo allocate

test: .venv/extra-test
	$(BIN)/python -m pytest -q -n 2 $(ARGS)

native: .venv/core
	$(BIN)/cmake --build $(OBJECTS) --target selfcheck
	$(OBJECTS)/selfcheck

# `make test` covers the kernel that this processor would choose.
kernels: .venv/extra-test
	CRANOPT_KERNEL=baseline $(BIN)/python -m pytest -q -n 2 tests/core $(ARGS)
	CRANOPT_KERNEL=scalar $(BIN)/python -m pytest -q -n 2 tests/core $(ARGS)

lint: .venv/extra-lint .venv/core
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	PYTHONPATH=python $(BIN)/lint-imports --no-cache
	@$(BIN)/clang-format --dry-run --Werror $(CPP) $(SIMULATORS)
	@includes=$$($(BIN)/python -m pybind11 --includes | sed 's/-I/-isystem /g'); \
	printf '%s\n' $(filter %.cpp,$(CPP) $(SIMULATORS)) | xargs -P 2 -I FILE $(BIN)/clang-tidy --quiet FILE -- \
	  -std=c++20 -Icpp -I$(OBJECTS) -Wall -Wextra -Wno-psabi -Wno-deprecated-declarations \
	  -DCRANOPT_VERSION='"0"' $$includes

format: .venv/extra-lint
	$(BIN)/ruff format
	@$(BIN)/clang-format -i $(CPP) $(SIMULATORS)

docs: .venv/extra-docs
	$(BIN)/sphinx-build -q -W -b doctest docs docs/_build/doctest
	$(BIN)/sphinx-build -q -W -b html docs docs/_build/html

bench: .venv/extra-bench
	$(BIN)/python -m benchmarks $(ARGS)

stress: .venv/extra-test
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m tests.stress $(NETWORKS)

validate: .venv/core
	$(BIN)/python -m validation $(ARGS)

# Without a GPU, Sionna RT needs LLVM, such as Debian's libllvm19.
DRJIT_LIBLLVM_PATH ?= $(firstword $(wildcard /usr/lib/*/libLLVM.so.19*))

tracers: build/tracers/installed
	$(if $(DRJIT_LIBLLVM_PATH),DRJIT_LIBLLVM_PATH=$(DRJIT_LIBLLVM_PATH)) \
	  $(<D)/bin/python -m pytest -q tests/io/real_tracers.py $(ARGS)

# Builds the last release from the repository's history.
released: .venv/extra-test
	$(BIN)/python -m pytest -q tests/real_release.py

# Builds the sdist, the wheel from it, and runs the main job from clean installs.
wheel: .venv/extra-release
	PATH="$(CURDIR)/$(BIN):$$PATH" bash tools/check-installs.sh $(ARGS)

# Python itself is not instrumented, so the runtime is loaded first, and its leaks are not ours.
preload = LD_PRELOAD="$$($(CXX) -print-file-name=$1) $$($(CXX) -print-file-name=libstdc++.so)"

asan: build/address,undefined/core
	$(call preload,libasan.so) ASAN_OPTIONS=detect_leaks=0 \
	  $(<D)/bin/python -m pytest -q -n 2 --capture=sys $(ARGS)

tsan: build/thread/core
	OPENBLAS_NUM_THREADS=1 TSAN_OPTIONS=halt_on_error=1 setarch -R env $(call preload,libtsan.so) \
	  $(<D)/bin/python -m pytest -q --capture=sys tests/core/test_threads.py -k 'not memory and not dense'

# With the standard library's own checks, which some distributions turn on.
clang:
	$(PYTHON) -m venv build/clang
	CXX=clang++ CXXFLAGS=-D_GLIBCXX_ASSERTIONS \
	  build/clang/bin/python $(PIP) -Ccmake.define.CRANOPT_WERROR=ON . pytest hypothesis pytest-xdist
	build/clang/bin/python -m pytest -q -n 2 $(or $(ARGS),tests/core)

emulate: .venv/extra-release
	PATH="$(CURDIR)/$(BIN):$$PATH" bash tools/emulate.sh

cross: .venv/extra-cross
	PATH="$(CURDIR)/$(BIN):$$PATH" bash tools/cross.sh

clean:
	rm -rf .venv build dist wheelhouse docs/_build

.venv/builder: pyproject.toml
	@echo "Building cranopt in .venv, which takes a minute or two."
	@test -x $(BIN)/python || $(PYTHON) -m venv .venv
	@$(BIN)/python tools/requirements.py build > $@.txt
	@$(BIN)/python $(PIP) -r $@.txt
	@touch $@

# The build tools and the object files stay, so that an edit compiles only what it touches.
.venv/core: $(CORE) .venv/builder
	@PATH="$(CURDIR)/$(BIN):$$PATH" $(BIN)/python $(PIP) --no-build-isolation -Cbuild-dir=$(OBJECTS) --editable .
	@touch $@

# Installing the requirements alone spares a second build of the core.
.venv/extra-%: pyproject.toml | .venv/core
	$(BIN)/python tools/requirements.py $* > $@.txt
	$(BIN)/python $(PIP) -r $@.txt
	@touch $@

build/tracers/installed: $(CORE)
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/python $(PIP) --editable '.[tracers]'
	@touch $@

build/%/core: $(CORE) $(shell find python -name '*.py')
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/python $(PIP) -Ccmake.define.CRANOPT_SANITIZE=$* -Cinstall.strip=false '.[test]'
	@touch $@
