# make demo    run the paper's experiments
# make build   write the commands to bin/
# make test    run the quick tests: Go with the race detector, and Python
# make lint    check formatting, and run go vet, golangci-lint, ruff and mypy
# make dist    write a release archive for each of PLATFORMS to dist/
# make wheel   write a Python wheel for each of them
#
# OSQP is installed to third_party/osqp when first needed. Set OSQP_PREFIX to
# link an OSQP 1.0 that you already have.

GO ?= go
PYTHON ?= python3
PLATFORMS ?= linux-amd64 linux-arm64 darwin-amd64 darwin-arm64 windows-amd64
VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo devel)

GOLANGCI_VERSION := v2.15.0
GOLANGCI := .tools/golangci-lint-$(GOLANGCI_VERSION)/golangci-lint
VENV := .tools/python

ifeq ($(OSQP_PREFIX),)
OSQP_DIR := third_party/osqp
else
OSQP_DIR := $(abspath $(OSQP_PREFIX))
export CGO_CFLAGS := -I$(OSQP_DIR)/include/osqp $(shell $(GO) env CGO_CFLAGS)
export CGO_LDFLAGS := -L$(OSQP_DIR)/lib -L$(OSQP_DIR)/lib64 $(shell $(GO) env CGO_LDFLAGS)
endif

# Without this, a missing C compiler would quietly give a build without OSQP.
export CGO_ENABLED := 1

BUILD = $(GO) build -tags osqp -ldflags '-X main.version=$(VERSION)'

.DEFAULT_GOAL := build
.PHONY: build demo test test-go test-python test-long test-pure test-arm64 api lint lint-python dist wheel osqp clean

build: osqp
	$(BUILD) -o bin/ ./cmd/...

demo: build
	bin/demo

test: test-go test-python

test-go: osqp
	$(GO) test -tags osqp -short -race -timeout 30m ./...

test-python: build lint-python
	$(VENV)/bin/pytest -q -m 'not long'

test-long: build $(VENV)/installed
	$(GO) test -tags osqp -timeout 40m ./...
	$(VENV)/bin/pytest -q

test-pure:
	CGO_ENABLED=0 $(GO) test -short -timeout 30m ./...

# ARM64 has no assembly kernels, and fuses multiplications with additions. Emulation is
# over ten times slower, so of the whole solves only a few run.
TEST_ARM64 = GOARCH=arm64 CGO_ENABLED=0 $(GO) test -short -timeout 30m -exec qemu-aarch64
test-arm64:
	$(TEST_ARM64) ./cvx/... ./sparse/... ./internal/pool ./internal/simd ./internal/skyline ./osscp/internal/...
	$(TEST_ARM64) -run '^Example|KnownOptimum|HoldsBetweenNodes|NoSolution|Tampering|LocalOptimum|Corridor' ./osscp

api:
	$(GO) -C scripts/apicheck test .
	$(GO) -C scripts/apicheck run . ../.. released.txt

lint: osqp $(GOLANGCI) lint-python
	@unformatted=$$(gofmt -l $$($(GO) list -tags osqp -f '{{.Dir}}' ./...) scripts | sort -u); \
	if [ -n "$$unformatted" ]; then echo "not formatted:"; echo "$$unformatted"; exit 1; fi
	$(GO) vet ./...
	$(GO) vet -tags osqp ./...
	$(GOLANGCI) run
	$(GOLANGCI) run --build-tags osqp

lint-python: $(VENV)/installed
	$(VENV)/bin/ruff format --check
	$(VENV)/bin/ruff check
	$(VENV)/bin/mypy

dist: osqp
	GO='$(GO)' PYTHON='$(PYTHON)' sh scripts/dist.sh archive '$(VERSION)' '$(OSQP_DIR)' $(PLATFORMS)

wheel: osqp $(VENV)/installed
	GO='$(GO)' PYTHON=$(VENV)/bin/python sh scripts/dist.sh wheel '$(VERSION)' '$(OSQP_DIR)' $(PLATFORMS)

ifeq ($(OSQP_PREFIX),)
osqp: third_party/osqp/lib/libosqpstatic.a
else
osqp:
	@test -f '$(OSQP_DIR)/include/osqp/osqp.h' || \
	{ echo 'OSQP_PREFIX=$(OSQP_PREFIX) has no include/osqp/osqp.h' >&2; exit 1; }
	@test -f '$(OSQP_DIR)/lib/libosqpstatic.a' -o -f '$(OSQP_DIR)/lib64/libosqpstatic.a' || \
	{ echo 'OSQP_PREFIX=$(OSQP_PREFIX) has no lib/libosqpstatic.a' >&2; exit 1; }
endif

third_party/osqp/lib/libosqpstatic.a: third_party/osqp-pin.txt
	sh third_party/install-osqp.sh

$(GOLANGCI):
	GOBIN='$(CURDIR)/$(@D)' CGO_ENABLED=0 $(GO) install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(GOLANGCI_VERSION)

$(VENV)/installed: python/requirements-test.txt
	$(PYTHON) -m venv $(VENV)
	$(VENV)/bin/python -m pip install --quiet --disable-pip-version-check --no-compile --requirement $<
	touch $@

clean:
	rm -rf bin dist out

-include bench/bench.mk
