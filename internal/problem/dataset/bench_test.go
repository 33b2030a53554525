package dataset

import (
	"fmt"
	"strconv"
	"testing"

	"github.com/apdperf/apdperf/internal/base/rng"
	"github.com/apdperf/apdperf/internal/dev/testenv"
)

// numericCSV takes about 20 bytes for each feature of each row.
func numericCSV(rows, features int) []byte {
	source := rng.New(1, rng.Data)
	var text []byte
	for i := range rows {
		for range features {
			text = append(strconv.AppendFloat(text, source.Normal(), 'g', 17, 64), ',')
		}
		text = append(text, byte('0'+i%2), '\n')
	}
	return text
}

func sparseText(bytes int) []byte {
	source := rng.New(1, rng.Data)
	var text []byte
	for len(text) < bytes {
		text = append(text, byte('0'+source.IntN(2)))
		for j := 1; j < 10000; j += 1 + source.IntN(400) {
			text = fmt.Appendf(text, " %d:%.6g", j, source.Float64())
		}
		text = append(text, '\n')
	}
	return text
}

// BenchmarkLoad shows that time and memory are linear: MB/s should not fall
// with the size, and B/op should grow as it does.
func BenchmarkLoad(b *testing.B) {
	for _, format := range []string{"csv", "libsvm"} {
		for _, megabytes := range []int{10, 100} {
			b.Run(fmt.Sprintf("format=%s/MB=%d", format, megabytes), func(b *testing.B) {
				var text []byte
				if format == "csv" {
					text = numericCSV(megabytes*1e6/(20*128), 128)
				} else {
					text = sparseText(megabytes * 1e6)
				}
				o := Options{File: testenv.File(b, string(text))}
				b.SetBytes(int64(len(text)))
				b.ReportAllocs()
				for b.Loop() {
					_, err := Load(o, true)
					must(b, err)
				}
			})
		}
	}
}
