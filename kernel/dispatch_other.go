//go:build !amd64 || purego

package kernel

import "github.com/apdperf/apdperf/internal/abi"

const best = Generic

var avx2, avx512 *abi.Leaves
