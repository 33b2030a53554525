package store_test

import (
	"bytes"
	"errors"
	"io"
	"math"
	"testing"

	"github.com/parquet-go/parquet-go"

	"github.com/apdperf/apdperf/internal/base/measure"
	"github.com/apdperf/apdperf/internal/store"
	"github.com/apdperf/apdperf/internal/store/storetest"
)

// A reader may skip a page or a row group by its bounds, so each must hold every value or be absent.
func TestPartsHaveValidBoundsOrNone(t *testing.T) {
	s := storetest.Spec(t, small)
	dir := storetest.New(t, s, func(i, _ int, r *store.Record) bool {
		r.Label = "β, in a label longer than a bound is kept"
		for k := range r.Trace {
			r.Trace[k].Metrics[measure.Distance] = math.NaN()
		}
		if i == 0 {
			r.Final.Metrics[measure.Loss] = math.NaN()
		}
		return true
	})
	content := read(t, files(t, dir, "runs")[0])
	part, err := parquet.OpenFile(bytes.NewReader(content), int64(len(content)))
	must(t, err)
	bounded := 0
	for g, group := range part.RowGroups() {
		for i, column := range group.ColumnChunks() {
			chunk := part.Metadata().RowGroups[g].Columns[i]
			name := chunk.MetaData.PathInSchema[0]
			if chunk.ColumnIndexOffset != 0 || chunk.OffsetIndexOffset != 0 {
				t.Errorf("%s has a page index", name)
			}
			least, most, known := column.(*parquet.FileColumnChunk).Bounds()
			if !known {
				continue
			}
			bounded++
			if isNaN(least) || isNaN(most) {
				t.Errorf("%s has NaN for a bound", name)
			}
			for _, v := range values(t, column) {
				if !v.IsNull() && !isNaN(v) && (column.Type().Compare(v, least) < 0 || column.Type().Compare(v, most) > 0) {
					t.Errorf("%s has %v outside its bounds, %v and %v", name, v, least, most)
				}
			}
		}
	}
	if want := len(part.Schema().Columns()) - 2; bounded != want {
		t.Errorf("%d columns have bounds, want %d: all but settings and trace_distance", bounded, want)
	}
}

func isNaN(v parquet.Value) bool { return v.Kind() == parquet.Double && math.IsNaN(v.Double()) }

func values(t *testing.T, column parquet.ColumnChunk) []parquet.Value {
	t.Helper()
	reader := parquet.NewColumnChunkValueReader(column)
	var all []parquet.Value
	for batch := make([]parquet.Value, 64); ; {
		n, err := reader.ReadValues(batch)
		for _, v := range batch[:n] {
			all = append(all, v.Clone())
		}
		if errors.Is(err, io.EOF) {
			return all
		}
		must(t, err)
	}
}
