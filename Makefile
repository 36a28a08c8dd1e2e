# Short names for the usual jobs. CMake does the building.
MAKEFLAGS += --no-print-directory
INSTALL := scripts/install-packages
CHECKED := -DFRAMELOCK_TESTS=ON -DFRAMELOCK_WERROR=ON
# Most tests wait on a real daemon rather than compute, so more run at once than there are cores.
CTEST := ctest --output-on-failure --no-tests=error -j $(shell echo $$((2 * $$(nproc))))

# $(1) is a build folder, $(2) its options. A folder that exists keeps its generator.
configure = cmake -S . -B $(1) $(if $(wildcard $(1)/CMakeCache.txt),,-G Ninja) --log-level=WARNING $(2)
compile = cmake --build $(1) -j $(shell nproc) $(2)

.PHONY: all demo firmware deb deb-arm64 deb-armhf test test-plain test-all test-arm test-debian-13 bench lint clean

all:
	@$(INSTALL) build
	$(call configure,build)
	$(call compile,build,--target framelock framelockd framelock_sqlite)

demo: all
	@$(INSTALL) demo
	@build/bin/framelock demo

firmware:
	@$(INSTALL) build firmware
	$(call configure,build)
	$(call compile,build,--target firmware)

deb:
	@$(INSTALL) build firmware package
	scripts/build-deb

deb-arm64 deb-armhf:
	@$(INSTALL) build firmware package package-arm
	scripts/build-deb $(@:deb-%=%)

test:
	@$(INSTALL) build demo test
	$(call configure,build/asan,$(CHECKED) -DFRAMELOCK_SANITIZE=address$(comma)undefined)
	$(call compile,build/asan)
	$(CTEST) --test-dir build/asan
	$(call configure,build/tsan,$(CHECKED) -DFRAMELOCK_SANITIZE=thread)
	$(call compile,build/tsan,--target framelock framelockd)
	setarch -R $(CTEST) --test-dir build/tsan -L threaded

test-plain:
	@$(INSTALL) build demo test
	$(call configure,build,$(CHECKED))
	$(call compile,build)
	$(CTEST) --test-dir build -L 'unit|system'

test-all:
	@$(INSTALL) build demo test firmware rigs package package-test
	$(call configure,build,$(CHECKED) -DFRAMELOCK_RIGS=ON)
	$(call compile,build)
	$(CTEST) --test-dir build

test-arm: all deb-arm64 deb-armhf
	@$(INSTALL) test
	for architecture in arm64 armhf; do \
	    objects=build/deb/$$architecture/objects; \
	    cmake $$objects --log-level=WARNING -DFRAMELOCK_TESTS=ON && $(call compile,$$objects) && \
	    $(CTEST) --test-dir $$objects -L unit || exit; \
	done
	/usr/bin/python3 -B -m pytest -q tests/package/test_arm.py

# Raspberry Pi OS is based on Debian 13. Its bluetoothd runs in this machine's Bluetooth rig.
test-debian-13:
	@$(INSTALL) build test firmware rigs
	scripts/in-debian-13 make deb deb-arm64 deb-armhf test-plain
	install -D -m 644 -t build/debian-13 "$$(scripts/in-debian-13 --root)"/src/build/framelock_*.deb
	$(call configure,build,$(CHECKED) -DFRAMELOCK_RIGS=ON)
	$(call compile,build,--target framelock framelockd bluetooth_board)
	BLUETOOTH_VM_BLUEZ=$$(scripts/in-debian-13 --root) $(CTEST) --test-dir build -L bluetooth

bench:
	@$(INSTALL) build demo test firmware rigs
	$(call configure,build,$(CHECKED) -DFRAMELOCK_RIGS=ON)
	$(call compile,build,--target framelock framelockd crowd past)
	tests/bench/bench.py

lint:
	@$(INSTALL) build test firmware rigs lint
	$(call configure,build,$(CHECKED) -DFRAMELOCK_RIGS=ON)
	scripts/lint

clean:
	rm -rf build

comma := ,
