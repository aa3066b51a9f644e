# A thin front for CMake. `make demo` and `make test` also install missing Debian packages.
BUILD ?= build
PREFIX ?= /usr/local
CMAKE_FLAGS ?=
FUZZ_SECONDS ?= 600

.PHONY: all demo test sanitize coverage lint bench fuzz install package clean

all:
	@test -f $(BUILD)/build.ninja || cmake -S . -B $(BUILD) -G Ninja $(CMAKE_FLAGS)
	@cmake --build $(BUILD)

demo:
	@scripts/setup.sh build
	@$(MAKE) --no-print-directory all
	@examples/demo.sh $(BUILD)/bin

test:
	@scripts/setup.sh build test
	@$(MAKE) --no-print-directory all
	@ctest --test-dir $(BUILD) -j $$(nproc) --output-on-failure

sanitize:
	@$(MAKE) --no-print-directory test BUILD=build-sanitize CMAKE_FLAGS=-DSPITBROOK_SANITIZE=ON

coverage:
	@scripts/setup.sh build test coverage
	@rm -f $$(find build-coverage -name '*.gcda' 2>/dev/null)
	@$(MAKE) --no-print-directory test BUILD=build-coverage CMAKE_FLAGS=-DSPITBROOK_COVERAGE=ON
	@python3 scripts/coverage.py build-coverage

lint:
	@scripts/setup.sh build lint
	@$(MAKE) --no-print-directory all
	@scripts/lint.sh

bench:
	@scripts/setup.sh build test bench
	@$(MAKE) --no-print-directory all
	@python3 bench/run.py $(BUILD)/bin $(ONLY)

fuzz:
	@scripts/setup.sh build fuzz
	@$(MAKE) --no-print-directory all BUILD=build-fuzz \
		CMAKE_FLAGS="-DSPITBROOK_SANITIZE=ON -DSPITBROOK_FUZZ=ON -DCMAKE_C_COMPILER=clang-14"
	@scripts/fuzz.sh build-fuzz $(FUZZ_SECONDS) $(ONLY)

package:
	@scripts/setup.sh build package
	@$(MAKE) --no-print-directory all
	@cd $(BUILD) && cpack

install: all
	cmake --install $(BUILD) --prefix $(PREFIX)

clean:
	rm -rf $(BUILD) build-sanitize build-coverage build-fuzz
