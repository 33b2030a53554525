package benchcmp

import (
	"bytes"
	"testing"
)

func FuzzRejoin(f *testing.F) {
	f.Add([]byte("pkg: a\nupBenchmarkB-2 \tup\nstep: 1\n 10 900 ns/op\nBenchmarkC 10\n 1 2 ns/op 3 B/op"))
	f.Fuzz(func(t *testing.T, text []byte) {
		if got := rejoin(text).text; bytes.Count(got, []byte("\n")) != bytes.Count(text, []byte("\n")) {
			t.Fatalf("the lines have moved in %q", got)
		}
	})
}
