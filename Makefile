# Thin wrappers around the CMake presets. INSTALL_DEPENDENCIES=no skips apt-get.
INSTALL_DEPENDENCIES ?= yes
PYTHON ?= python3
JOBS ?= $(shell nproc)

export CMAKE_BUILD_PARALLEL_LEVEL := $(JOBS)
# Without cached bytecode, each Python process of the tests compiles NumPy, pandas and SciPy again.
unexport PYTHONDONTWRITEBYTECODE
venv := $(CURDIR)/build/venv
# What is measured is built with full optimization.
preset = test
peers quality search search-Ax search-HEBO: preset = release
gpu-kit: preset = kit
need = $(if $(filter no 0,$(INSTALL_DEPENDENCIES)),@true,@cmake/install-dependencies.sh $(1))

.PHONY: all demo test test-cuda test-sanitize test-package test-dist dist lint peers search clean test-tree test-programs
.PHONY: wheels one-wheel test-wheel test-torch test-workers test-pages
.PHONY: search-Ax search-HEBO
.PHONY: gpu-traffic gpu-kit gpu-report stable-python test-compilers

# The library, the program, the benchmark and, if nvcc is found, the CUDA module.
all:
	$(call need,build)
	cmake --preset release
	cmake --build --preset release

demo:
	$(call need,build)
	cmake --preset demo
	cmake --build --preset demo
	build/demo/bin/bogeo run --function branin --strategy gp-dcor --budget 50 --report build/demo.html

# pip and the compiler work side by side.
test: test-tree
	$(MAKE) --no-print-directory -j2 test-programs $(venv)/has-test
	ctest --preset test --parallel $(JOBS) --exclude-regex 'workers|pages'

test-workers test-pages: test-programs $(venv)/has-test
	ctest --preset test --tests-regex $(@:test-%=%)

test-cuda: stable-python $(venv)/has-test $(venv)/has-disassembler
	PATH="$(venv)/bin:$$PATH:$$(echo $(venv)/lib/*/site-packages/nvidia/cu13/bin)" tests/emulator/run.sh

# The build talks on the standard error, so that the standard output is the table alone.
gpu-traffic:
	@$(MAKE) --no-print-directory test-tree $(venv)/has-gpu >&2
	@PATH="$(venv)/bin:$$PATH" tests/emulator/run.sh traffic

# build/gpu-kit.tar.gz, which checks and times bogeo on a node with no network.
# The compiler is the wheels' own, unless CUDACXX names another.
gpu-kit: stable-python $(if $(CUDACXX),,$(venv)/has-nvcc)
	cmake --preset release -B build/kit-module -DBOGEO_CUDA=ON \
	  -DCMAKE_CUDA_COMPILER=$(or $(CUDACXX),$$(echo $(venv)/lib/*/site-packages/nvidia/cu13/bin/nvcc)) \
	  -DCMAKE_CUDA_ARCHITECTURES='$(or $(CUDAARCHS),75-real;80-real;90)'
	cmake --build build/kit-module --target bogeo_cuda
	cmake --build build/kit --target gpu_kit
	PATH="$(venv)/bin:$$PATH" python -m bench.gpu_kit.pack build/kit build/kit-module build/gpu-kit.tar.gz

# Builds the kit and runs it here. PEERS=torch-peers adds PyTorch, which is a large download.
gpu-report: gpu-kit $(addprefix $(venv)/has-,gpu $(PEERS))
	rm -rf build/gpu-kit
	tar -xzf build/gpu-kit.tar.gz -C build
	ln -sf gpu-report/report.md build/gpu-report.md
	$(venv)/bin/python build/gpu-kit/run build/gpu-report $(ARGS)

# The kit's Python module is for the stable ABI, and so needs the headers of Python 3.12 or later.
stable-python: test-tree $(venv)/has-dist
	$(venv)/bin/python -c 'import sys; sys.exit(sys.version_info < (3, 12))' || { \
	  $(venv)/bin/python manylinux/toolchain.py --python 3.12 && cmake --preset $(preset) \
	    -DBOGEO_STABLE_PYTHON_HEADERS=$(CURDIR)/build/manylinux/python3.12/include/python3.12; }

# Downloads three compilers, so not part of .ci/run.
test-compilers: $(venv)/has-pip
	PATH="$(venv)/bin:$$PATH" tests/cuda_compilers.sh

test-sanitize: test-programs $(venv)/has-test
	cmake --preset sanitize
	cmake --build --preset sanitize
	PATH="$(venv)/bin:$$PATH" tests/sanitize.sh

test-package: test-programs $(venv)/has-test
	$(call need,package)
	BOGEO_BUILD=$(CURDIR)/build/test $(venv)/bin/python -m pytest tests/package/test_archive.py

# The manylinux wheels, in dist/. ARGS='--python 3.12 --no-cuda' builds less.
wheels: $(venv)/has-dist
	$(call need,build)
	PATH="$(venv)/bin:$$PATH" python manylinux/wheels.py $(ARGS)

# One wheel, without the CUDA module. `make test-wheel test-torch` builds it only once.
one-wheel:
	$(call need,package)
	rm -rf build/wheel
	$(MAKE) --no-print-directory wheels ARGS='--python 3.12 --no-cuda --output build/wheel'

# Tests that wheel beside conda-forge's PyTorch for the CPU.
test-torch: one-wheel
	$(venv)/bin/python manylinux/toolchain.py --torch
	build/manylinux/torch/bin/python -m pip install --quiet --no-deps --force-reinstall build/wheel/*.whl
	build/manylinux/torch/bin/python -m pytest tests/python/test_torch.py

# Tests that wheel in a new environment.
test-wheel: one-wheel $(venv)/has-test
	BOGEO_WHEEL=$$(echo $(CURDIR)/build/wheel/*.whl) BOGEO_PYTHON=$(CURDIR)/build/manylinux/python3.12/bin/python \
	  $(venv)/bin/python -m pytest tests/package/test_wheel.py

# The wheels, the source distribution and the CPack archive, in dist/.
dist: all wheels
	$(venv)/bin/python -m build --sdist
	cpack --config build/release/CPackConfig.cmake -B dist
	rm -rf dist/_CPack_Packages

# Three builds from nothing, so not part of .ci/run.
test-dist: $(venv)/has-test $(venv)/has-dist
	$(call need,package)
	$(venv)/bin/python -m pytest tests/package/test_from_source.py

lint: test-tree $(venv)/has-test $(venv)/has-lint
	$(call need,lint)
	git ls-files -z '*.cpp' '*.hpp' '*.h' '*.cu' '*.cuh' | xargs -0 clang-format --dry-run --Werror
	$(venv)/bin/ruff format --check
	$(venv)/bin/ruff check
	cmake --build --preset test --target stubs
	$(venv)/bin/mypy
	run-clang-tidy -quiet -j $(JOBS) -p build/test '^(?!.*/(site-packages|nanobind-static.dir)/)'

# The manual as a site, in build/docs/html. The Python reference imports the package.
.PHONY: docs
docs: test-tree $(venv)/has-docs
	$(call need,docs)
	cmake --build --preset test --target _core
	rm -rf build/docs
	doxygen docs/site/Doxyfile
	PYTHONPATH=build/test/python $(venv)/bin/sphinx-build -M html docs build/docs --quiet --fail-on-warning

# PEERS=torch-peers adds PyTorch and GPyTorch, which are a large download. WHEEL=FILE times that
# wheel in place of a build from source.
peers: $(if $(WHEEL),,test-tree) $(addprefix $(venv)/has-,peers $(PEERS))
ifdef WHEEL
	$(venv)/bin/pip install --quiet --no-deps --upgrade --target build/peers-wheel $(WHEEL)
else
	cmake --build --preset release --target _core bogeo_program
endif
	PYTHONPATH=$(CURDIR)/build/$(if $(WHEEL),peers-wheel,release/python) $(venv)/bin/python -m bench.peers $(ARGS)

# ARGS names a check of the models, their intervals or the summaries. ARGS=--help lists them.
.PHONY: quality
quality: test-tree $(venv)/has-test
	cmake --build --preset release --target _core bogeo_program
	PYTHONPATH=build/release/python $(venv)/bin/python -m bench.quality $(ARGS)

# Optuna's GP needs PyTorch. ARGS=--quick takes a few minutes, and the whole some hours.
search: test-tree $(venv)/has-search $(venv)/has-torch-peers
	cmake --build --preset release --target _core
	PYTHONPATH=build/release/python $(venv)/bin/python -m bench.search $(ARGS)

# The runs of a peer that needs an environment of its own, kept for `make search`.
search-Ax search-HEBO: group = $(shell echo $(@:search-%=%) | tr A-Z a-z)
search-Ax search-HEBO: test-tree
	cmake --build --preset release --target _core
	$(PYTHON) -m venv build/venv-$(group)
	build/venv-$(group)/bin/pip install --quiet 'pip>=25.1'
	build/venv-$(group)/bin/pip install --quiet --no-compile --group $(group)
	PYTHONPATH=build/release/python build/venv-$(group)/bin/python -m bench.search \
	  --ours $(@:search-%=%) --rivals --only 'Mixed, short' $(ARGS)

clean:
	rm -rf build

test-programs: test-tree
	cmake --build --preset test

test-tree: $(venv)/has-bindings
	$(call need,build test mpi)
	cmake --preset $(preset) -DBOGEO_BUILD_PYTHON=ON -DPython_EXECUTABLE=$(venv)/bin/python

$(venv)/has-pip:
	$(call need,build test)
	$(PYTHON) -m venv $(venv)
	$(venv)/bin/pip install --quiet 'pip>=25.1'
	@touch $@

# One of the dependency groups of pyproject.toml.
$(venv)/has-%: pyproject.toml $(venv)/has-pip
	@echo "Installing the Python packages for '$*' into build/venv"
	$(venv)/bin/pip install --quiet --no-compile --group $*
	@touch $@
