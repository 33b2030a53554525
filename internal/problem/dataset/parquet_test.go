package dataset

import (
	"bytes"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/compress"
)

type flower struct {
	Length float64 `parquet:"length"`
	Width  float32 `parquet:"width,optional"`
	Kind   string  `parquet:"kind,dict"`
}

var flowers = []flower{{1.5, -2, "daisy"}, {0.25, 4000, "rose"}, {-3.75, 6.5, "rose"}}

func parquetOf[Row any](t testing.TB, rows []Row, options ...parquet.WriterOption) string {
	var file bytes.Buffer
	must(t, parquet.Write(&file, rows, options...))
	return file.String()
}

func TestParquetCodecsAndLayouts(t *testing.T) {
	for _, codec := range []compress.Codec{&parquet.Uncompressed, &parquet.Snappy, &parquet.Gzip, &parquet.Zstd, &parquet.Brotli, &parquet.Lz4Raw} {
		for version := 1; version <= 2; version++ {
			file := parquetOf(t, flowers, parquet.Compression(codec), parquet.DataPageVersion(version), parquet.MaxRowsPerRowGroup(2))
			wantTable(t, load(t, file, Options{}), sampleValues, sampleLabels)
		}
	}
	file := parquetOf(t, flowers)
	refuse(t, file[:len(file)-9], Options{}, false, "not a sound Parquet file")
	refuse(t, parquetOf(t, flowers[:0]), Options{}, false, "no rows")
	refuse(t, parquetOf(t, []flower{{math.Inf(1), 1, "a"}, {1, 1, "b"}}), Options{}, false, `row 1: "+Inf" in column 1 ("length")`)
}

func TestParquetRowCountIsNotTrusted(t *testing.T) {
	rows := make([]flower, 1234)
	// In the footer, 1234 is this varint after the mark of a 64-bit field.
	file := strings.ReplaceAll(parquetOf(t, rows), "\x16\xa4\x13", "\x16\xa6\x13")
	refuse(t, file, Options{}, false, "promises 1235 rows, but a column has 1234")
}

// DuckDB wrote this file: two decimals, two unsigned integers, a float with a
// null, a Boolean, a date, a list and an enumeration.
func TestParquetTypes(t *testing.T) {
	file := contentOf(t, "testdata/duckdb.parquet")
	refuse(t, file, Options{}, false, `column 7 ("day") holds dates or times`)
	refuse(t, file, Options{Drop: byNumber(7)}, false, `column 8 ("list") holds lists or other nested values`)
	refuse(t, file, Options{Drop: byNumber(1)}, false, "data.drop = [1, 7, 8]")
	refuse(t, file, Options{Drop: byNumber(7, 8)}, false, `row 2: column 5 ("gap") has no value`)
	wantTable(t, load(t, file, Options{Drop: byNumber(7, 8), Missing: "mean"}), []float64{
		1.5, -2, 200, math.MaxUint64, 0.5, 1,
		0.25, 4000.001, 0, 1, 1, 0,
		-3.75, 6.5, 1, 2, 1.5, 1,
	}, sampleLabels)
	wantTable(t, load(t, file, Options{Drop: byNumber(2, 3, 4, 5, 7, 8), Label: Column{Name: "flag"}, Positive: "false"}),
		[]float64{1.5, 1, 0, 0.25, 0, 1, -3.75, 0, 1}, []float64{-1, 1, -1})
}

func TestParquetLeavesOutPandasIndex(t *testing.T) {
	type indexed struct {
		flower
		When    time.Time `parquet:"when"`
		Unnamed int64     `parquet:"__index_level_1__"`
	}
	var rows []indexed
	for i, f := range flowers {
		rows = append(rows, indexed{f, time.Unix(int64(i), 0), int64(i)})
	}
	table := load(t, parquetOf(t, rows, parquet.KeyValueMetadata("pandas", `{"index_columns": [{"kind": "range"}, "when", "__index_level_1__"]}`)), Options{})
	wantTable(t, table, sampleValues, sampleLabels)
	wantNote(t, table, `index: "when", "__index_level_1__"`)
	refuse(t, parquetOf(t, rows), Options{}, false, `("when") holds dates or times`)
	byKind := parquetOf(t, flowers, parquet.KeyValueMetadata("pandas", `{"index_columns": ["kind"]}`))
	wantTable(t, load(t, byKind, Options{Label: Column{Name: "kind"}}), sampleValues, sampleLabels)
}

func TestIrisInParquet(t *testing.T) {
	table := loadPublic(t, "csv/iris.parquet", Options{Positive: "0"})
	if table.Rows != 150 || table.Features != 4 || !slices.Equal(table.dense[:4], []float64{5.1, 3.5, 1.4, 0.2}) {
		t.Errorf("got %d×%d, from %v; notes: %q", table.Rows, table.Features, table.dense[:4], table.Notes)
	}
	wantNote(t, table, "+1 (50 rows)")
}
