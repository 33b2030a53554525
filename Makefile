# 'make help' lists the targets.

export CGO_ENABLED := 0

VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo devel)
STAMP = -X github.com/apdperf/apdperf/internal/base/version.stamp=$(VERSION)
# On linux/amd64 the program checks ulimit's caps before Go's runtime starts.
ENTRY = $(if $(filter linux/amd64,$(shell go env GOOS)/$(shell go env GOARCH)), -E github.com/apdperf/apdperf/internal/base/memguard.entry)
APDPERF = bin/apdperf$(shell go env GOEXE)

PLATFORMS ?= linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64
DIST_FLAGS ?= -trimpath
# Debian installs NumPy, SciPy and Numba for this interpreter.
PYTHON ?= /usr/bin/python3
ISAS ?= $(shell grep -qs avx512dq /proc/cpuinfo && echo avx512) avx2
BENCH ?= .
# Much quicker to compile, for code that is not going to run.
UNOPTIMISED = -gcflags='all=-N -l -dwarf=false'
# Not every shell expands the tilde in PREFIX=~/.local.
ROOT = $(DESTDIR)$(patsubst ~/%,$(HOME)/%,$(PREFIX))

.PHONY: build help run test lint generate golden cross bench bench-compare gate baseline peers install dist clean

build: ## compile bin/apdperf
	go build -ldflags '$(STAMP)$(ENTRY)' -o $(APDPERF) ./cmd/apdperf

help: ## list the targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "  %-14s %s\n", $$1, $$2 }' Makefile

run: build ## sweep the example, and write its report
	$(APDPERF) sweep examples/quickstart.toml
	$(APDPERF) report results/quickstart

test: ## run the tests; those that need more than Go skip without it
	go test ./...

lint: ## check the Go, the Python and the workflow
	@unformatted=$$(gofmt -l .) && test -z "$$unformatted" || { echo "run gofmt -w on: $$unformatted"; exit 1; }
	go vet ./...
	go -C kernel/asm/gen vet ./...
	go tool -modfile=tools/go.mod golangci-lint run
	lint=$$(go tool -modfile=tools/go.mod -n golangci-lint) && cd kernel/asm/gen && "$$lint" run
	flake8
	mypy $$(git ls-files '*.py')
	go tool -modfile=tools/go.mod actionlint

generate: ## write the assembly again
	go -C kernel/asm/gen run .

golden: ## write the golden traces again, from the oracle in testdata/oracle
	$(PYTHON) testdata/oracle/golden.py testdata/golden

cross: ## compile for the other systems
	GOOS=linux GOARCH=arm64 go build $(UNOPTIMISED) ./...
	GOOS=darwin GOARCH=arm64 go build $(UNOPTIMISED) ./...
	GOOS=windows GOARCH=amd64 go build $(UNOPTIMISED) ./...

bench: ## run the benchmarks [BENCH=regexp COUNT=1]
	go test -run '^$$' -bench '$(value BENCH)' -count $(or $(COUNT),1) -timeout 0 ./bench

bench-compare: ## time the working tree against a commit [BASE=HEAD BENCH=regexp COUNT=10]
	go run ./bench/gate -benchstat -base '$(or $(BASE),HEAD)' -count $(or $(COUNT),10) -out results/bench-compare \
		$(if $(filter file,$(origin BENCH)),,-bench '$(value BENCH)')

gate: ## time the main kernels against the baseline's commit, as CI does
	go run ./bench/gate

baseline: build ## renew results/baseline.txt from the last commit [COUNT=6]
	@git diff --quiet HEAD -- '*.go' '*.s' go.mod || { echo "commit your changes first: a baseline names the commit that it measured"; exit 1; }
	mkdir -p results
	{ echo "commit: $$(git rev-parse HEAD)" && $(APDPERF) bench --count $(or $(COUNT),6) --time 25ms; } > bin/baseline.txt
	mv bin/baseline.txt results/baseline.txt

peers: build ## time apdperf beside C, Numba and NumPy [ISAS="avx512 avx2" PEERS="--c-only grid-ls"]
	for isa in $(ISAS); do $(PYTHON) bench/peers/compare.py --apdperf $(APDPERF) --isa $$isa --rounds 5 $(PEERS) || exit; done

install: ## install into Go's bin folder, or with PREFIX=DIR there, with shell completions
ifdef PREFIX
	$(MAKE) build
	mkdir -p "$(ROOT)/bin" "$(ROOT)/share/bash-completion/completions" "$(ROOT)/share/zsh/site-functions" "$(ROOT)/share/fish/vendor_completions.d"
	install -m 755 $(APDPERF) "$(ROOT)/bin"
	$(APDPERF) completion bash > "$(ROOT)/share/bash-completion/completions/apdperf"
	$(APDPERF) completion zsh > "$(ROOT)/share/zsh/site-functions/_apdperf"
	$(APDPERF) completion fish > "$(ROOT)/share/fish/vendor_completions.d/apdperf.fish"
else
	go install -ldflags '$(STAMP)$(ENTRY)' ./cmd/apdperf
	@echo "Installed $$(go list -f '{{.Target}}' ./cmd/apdperf); put that folder on your PATH."
endif

dist: ## write archives and their checksums into dist/ [PLATFORMS=linux/amd64]
	go run ./internal/dev/dist -version '$(VERSION)' -flags '$(DIST_FLAGS)' -ldflags '$(STAMP)' $(PLATFORMS)

clean: ## remove what was built
	rm -rf bin dist
