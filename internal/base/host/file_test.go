package host_test

import (
	"testing"

	"github.com/apdperf/apdperf/internal/base/host"
	"github.com/apdperf/apdperf/internal/dev/testenv"
)

func TestHashIsOfTheStoredBytes(t *testing.T) {
	const want = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"
	if got, err := host.Hash(testenv.File(t, []byte("abc"))); err != nil || got != want {
		t.Errorf("got %s, %v", got, err)
	}
}
