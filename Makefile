# `make deps bench` and `make deps test` are the two to know. docs/architecture.md lists the rest.

VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo unknown)
LDFLAGS := -X main.version=$(VERSION)
PYTHON ?= /usr/bin/python3
PREFIX ?= /usr/local
SUDO := $(if $(filter 0,$(shell id -u)),,sudo)

# Prints the flags of the default build. It runs inside each recipe, so that it sees what `make deps`
# installed a moment ago.
TAGS = $$(scripts/backend)

.PHONY: build mpi library install wheel sdist deps deps-mpi deps-peers deps-python deps-all test test-race test-fftw \
	test-arm64 test-mpi test-c test-python lint api-check api-record generate bench bench-full bench-peers bench-python \
	bench-mpi dist clean
.NOTPARALLEL:
.DELETE_ON_ERROR:

build:
	go build $(TAGS) -ldflags '$(LDFLAGS)' -o bin/tausolve ./cmd/tausolve

mpi:
	scripts/build-mpi -ldflags '$(LDFLAGS)' -o bin/tausolve-mpi ./cmd/tausolve

library: bin/libtausolve.so

# A true file target, so that `sudo make install` after `make library` needs no Go.
bin/libtausolve.so: go.mod scripts/build-library $(wildcard capi/*.*) $(shell find . -name '*.go' -o -name '*.s')
	scripts/build-library $@
	scripts/notices $@ >bin/libtausolve.notices

install: library
	scripts/install-library '$(PREFIX)' '$(DESTDIR)'

wheel:
	rm -rf build dist/*.whl
	$(PYTHON) -m pip wheel --quiet --no-deps --no-index --no-build-isolation --wheel-dir dist .

sdist:
	rm -rf dist/sdist python/*.egg-info
	$(PYTHON) -c 'from setuptools import build_meta; build_meta.build_sdist("dist/sdist")' >/dev/null

deps:
	@SUDO=$(SUDO) scripts/install gcc libc6-dev pkg-config ca-certificates libfftw3-dev libopenblas-dev

deps-mpi: deps
	@SUDO=$(SUDO) scripts/install libopenmpi-dev openmpi-bin

deps-peers: deps
	@SUDO=$(SUDO) scripts/install python3-scipy

deps-python: deps-peers
	@SUDO=$(SUDO) scripts/install git python3-pip python3-setuptools python3-wheel python3-venv python3-pytest python3-pandas

deps-all: deps-mpi deps-python
	@SUDO=$(SUDO) scripts/install g++ flake8 mypy zip qemu-user

# One suite on both back ends.
test:
	go test $(TAGS) ./...
	CGO_ENABLED=0 go test ./...

test-race:
	go test -race -short ./...

# The solvers' suite again, with every grid on FFTW and OpenBLAS as under --kernels fftw.
test-fftw:
	go test -short -ldflags '-X github.com/tausolve/tausolve/internal/kernel/grid.suiteKernels=fftw' \
		. ./fde ./bench ./multilevel ./precond ./internal/solve/...

test-arm64:
	scripts/arm64

test-mpi:
	go test -tags mpi ./mpi ./cmd/...

test-c:
	capi/tests/run

test-python: wheel sdist
	PYTHON=$(PYTHON) python/tests/run

lint:
	scripts/lint

api-check:
	scripts/api check
	scripts/compat

api-record:
	scripts/api record

generate:
	go generate ./internal/kernel/simd

bench: build
	bin/tausolve bench table1
	bin/tausolve bench table2

bench-full: build
	bin/tausolve bench table1 --n 511,1023,2047,4095 --repeat 1
	bin/tausolve bench table2 --n 511,1023,2047,4095 --repeat 1

bin/peer_fftw: bench/peers/peer_fftw.c
	@mkdir -p bin
	$(CC) -O3 -march=native -fcx-limited-range -o $@ $< -lfftw3_threads -lfftw3 -lopenblas -lm

bench-peers: deps-peers build bin/peer_fftw bench-python
	go build -o bin/compare ./bench/compare
	go build -tags purego -o bin/compare-purego ./bench/compare
	PEER_WISDOM=bin/peer.wisdom bin/compare -python $(PYTHON) $(COMPARE)

bench-python: deps-peers library
	cp bin/libtausolve.so python/tausolve/
	$(PYTHON) python/benchmark.py
	@SUDO=$(SUDO) scripts/install libslicot-dev
	PYTHONPATH=python $(PYTHON) bench/blocks.py

bench-mpi: deps-mpi mpi
	@SUDO=$(SUDO) scripts/install time
	bench/ranks.sh bin/tausolve-mpi

dist:
	scripts/dist $(VERSION)

clean:
	rm -rf bin build dist python/*.egg-info python/tausolve/libtausolve.so
