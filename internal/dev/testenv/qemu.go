package testenv

import (
	"bytes"
	"os"
	"os/exec"
	"runtime"
	"runtime/debug"
	"slices"
	"testing"
)

const emulatedVariable = "APDPERF_TEST_CPU"

// EmulatedCPU names the CPU that OnOlderCPUs is emulating, if any.
func EmulatedCPU() string { return os.Getenv(emulatedVariable) }

// OnOlderCPUs runs this package's tests that match pattern again under QEMU:
// on Haswell, which lacks AVX-512, and on Nehalem, which lacks AVX.
func OnOlderCPUs(t *testing.T, pattern string) {
	t.Helper()
	info, _ := debug.ReadBuildInfo()
	if runtime.GOOS != "linux" || runtime.GOARCH != "amd64" || slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		t.Skip("QEMU runs only linux/amd64 builds without the race detector")
	}
	qemu := Program(t, "qemu-x86_64")
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	for _, cpu := range []string{"Haswell", "Nehalem"} {
		t.Run(cpu, func(t *testing.T) {
			cmd := exec.CommandContext(t.Context(), qemu, "-cpu", cpu, self, "-test.v", "-test.run", pattern)
			cmd.Env = append(os.Environ(), emulatedVariable+"="+cpu)
			if out, err := cmd.CombinedOutput(); err != nil || !bytes.Contains(out, []byte("--- PASS")) {
				t.Errorf("%v\n%s", err, out)
			}
		})
	}
}
