# Builds are static. The race detector alone needs cgo, and turns it back on.
export CGO_ENABLED := 0
# With -trimpath on every command, builds, tests and linters share Go's cache, and so do clones in other folders.
export GOFLAGS := $(filter-out -trimpath,$(shell go env GOFLAGS 2>/dev/null)) -trimpath

COMMIT := $(shell git describe --always --dirty --abbrev=12 --exclude '*' 2>/dev/null)
# The count of commits makes each package an upgrade of those before it.
VERSION ?= 0.1.$(shell git rev-list --count HEAD 2>/dev/null || echo 0)
BUILD := go build -ldflags '-s -w -X main.version=$(VERSION) -X main.commit=$(COMMIT)'
BINARY ?= bin/isograin
# A build for another architecture needs one for this machine too, which writes the man page and the completions.
CROSS := $(filter-out $(shell go env GOHOSTARCH 2>/dev/null),$(GOARCH))
HOST_BINARY := $(if $(CROSS),bin/host/isograin,$(BINARY))

PREFIX ?= /usr/local
# A private PREFIX keeps its configuration and data to itself.
PRIVATE_PREFIX := $(if $(filter /usr /usr/local,$(PREFIX)),,$(PREFIX))
SYSCONFDIR ?= $(PRIVATE_PREFIX)/etc
LOCALSTATEDIR ?= $(PRIVATE_PREFIX)/var
ZSHDIR ?= $(PREFIX)/share/zsh/site-functions
DEB_ARCHES ?= amd64 arm64 armhf

# Debian's Python, which sees python3-opencv.
PYTHON ?= /usr/bin/python3
STATICCHECK := go tool -modfile=$(CURDIR)/tools/go.mod staticcheck
SYSTEM_TEST := go test -count=1 -p 1 -timeout 60m -tags system
VM_TESTS := isograin/systemtest/drivers isograin/systemtest/systemd

.PHONY: build run install uninstall deb test test-race test-emulated test-system test-host test-vm test-upgrade
.PHONY: soak lint lint-scripts bench validation generate check-generated clean

build:
	$(BUILD) -o $(BINARY) ./cmd/daemon

run: build
	@$(BINARY) run --demo

# For these targets alone, or a make within a test would inherit them.
install uninstall: export DESTDIR := $(DESTDIR)
install uninstall: export PREFIX := $(PREFIX)
install uninstall: export SYSCONFDIR := $(SYSCONFDIR)
install uninstall: export LOCALSTATEDIR := $(LOCALSTATEDIR)
install uninstall: export ZSHDIR := $(ZSHDIR)
install: build
	$(if $(CROSS),GOARCH= $(BUILD) -o $(HOST_BINARY) ./cmd/daemon)
	packaging/install $(BINARY) $(HOST_BINARY)

# Keeps the configuration and the data.
uninstall:
	packaging/install --undo

# Needs dpkg-deb.
deb:
	rm -rf dist
	for arch in $(DEB_ARCHES); do packaging/build-deb $$arch $(VERSION) dist || exit; done

test:
	go test ./...

# This and the next leave vet to "make lint".
test-race:
	CGO_ENABLED=1 go test -vet=off -race -short ./...

# Where ints have 32 bits, where the NEON kernel runs, and where AVX2 has only 16 registers. Needs qemu-user.
test-emulated:
	GOARCH=arm go test -vet=off -short -exec qemu-arm ./...
	GOARCH=arm64 go test -vet=off -short -exec qemu-aarch64 ./analysis/... ./device/internal/v4l2/...
	GOARCH=amd64 go test -vet=off -exec 'qemu-x86_64 -cpu Haswell' ./analysis/internal/kernel

# .ci/run lists the Debian packages that these and the linters need.
test-system: test-host test-vm

# Most of these tests only wait, so more run at once than there are processors.
test-host:
	$(SYSTEM_TEST) -parallel 6 $(filter-out $(VM_TESTS),$(shell go list -tags system ./systemtest/...))

test-vm:
	$(SYSTEM_TEST) $(VM_TESTS)

# A part of test-host: what the release stored and exported still works. Needs the whole git history.
test-upgrade:
	$(SYSTEM_TEST) ./systemtest/upgrade

# A million frames, in about eight minutes.
soak:
	go test -count=1 -timeout 60m -tags system -v -run Soak ./systemtest -soak-frames 1000000

lint:
	@files=$$(gofmt -l .) || exit; test -z "$$files" || { echo "gofmt would change: $$files"; exit 1; }
	go vet -tags system ./...
	GOARCH=arm64 go vet ./...
	GOARCH=arm go vet ./...
	$(STATICCHECK) -tags system ./...
	cd tools && go vet ./... && $(STATICCHECK) ./...

lint-scripts:
	PYTHON=$(PYTHON) tools/lint-scripts

# Needs the Debian packages python3-opencv, libopenblas0-pthread, time and mosquitto.
bench: build
	OPENBLAS_NUM_THREADS=1 $(PYTHON) -B bench/compare.py $(BINARY)
	go test -run '^$$' -bench . ./analysis ./internal/simulate
	go test -run '^$$' -bench Latency -benchtime 1x -tags system ./systemtest

# Takes half an hour. An interrupted run keeps the old report.
validation: build
	$(BINARY) validate >bin/validation.txt
	mv bin/validation.txt docs/reference/validation.txt

generate:
	go generate ./...

check-generated: generate
	git diff --exit-code -- 'analysis/internal/kernel/asm_*'

clean:
	rm -rf bin dist
