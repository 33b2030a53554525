package store_test

import (
	"fmt"
	"testing"

	"github.com/apdperf/apdperf/internal/store"
	"github.com/apdperf/apdperf/internal/store/storetest"
)

func eachSize(b *testing.B, run func(b *testing.B, text string)) {
	for _, size := range [][2]int{{1, 2}, {512, 2}, {256, 100}, {16384, 100}} {
		b.Run(fmt.Sprintf("runs=%d/points=%d", size[0], size[1]), func(b *testing.B) {
			b.ReportAllocs()
			run(b, fmt.Sprintf("seeds = %d\ntrace.points = %d\n[[method]]\nname = 'apd'", size[0], size[1]))
		})
	}
}

func BenchmarkRead(b *testing.B) {
	eachSize(b, func(b *testing.B, text string) {
		dir := storetest.New(b, storetest.Spec(b, text), nil)
		for b.Loop() {
			must(b, storetest.Open(b, dir).Each(b.Context(), store.Query{Traces: true}, func(*store.Run) error { return nil }))
		}
	})
}
