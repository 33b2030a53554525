package dataset

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	metadata "github.com/parquet-go/parquet-go/format"

	"github.com/apdperf/apdperf/internal/base/format"
	"github.com/apdperf/apdperf/internal/base/host"
	"github.com/apdperf/apdperf/internal/base/limits"
	"github.com/apdperf/apdperf/internal/problem/textfile"
)

// isParquet also takes a file that has lost its end, so as to say so.
func isParquet(raw []byte) bool {
	return hasPrefix(raw, "PAR1\x15") || hasPrefix(raw, "PAR1", "PARE") && bytes.HasSuffix(raw[4:], raw[:4])
}

func damagedParquet(cause any) error {
	return fmt.Errorf("it is not a sound Parquet file (%.120q); save, download or copy it again", fmt.Sprint(cause))
}

// readParquet reads the columns that data.drop does not name.
func readParquet(raw []byte, o Options) (g *grid, err error) {
	// The library panics on some damaged files.
	defer func() {
		if cause := recover(); cause != nil {
			g, err = nil, damagedParquet(cause)
		}
	}()
	file, err := parquet.OpenFile(bytes.NewReader(raw), int64(len(raw)), parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
	if err != nil {
		return nil, damagedParquet(err)
	}
	columns, index := withoutIndex(file, o)
	rows := int(min(file.NumRows(), limits.Entries+1))
	if rows <= 0 || len(columns) == 0 {
		return nil, errNoRows
	}
	g = newGrid(len(columns), "row")
	for _, column := range columns {
		g.names = append(g.names, column.Name())
	}
	g.add("Parquet, %s of %s", format.Plural(rows, "row"), format.Plural(g.width, "column"))
	if len(index) > 0 {
		g.add("left out as pandas' index: %s", listSome(len(index), func(k int) string { return quote(index[k]) }))
	}
	decoders, err := g.parquetDecoders(columns, o)
	if err != nil {
		return nil, err
	}
	if err := checkTable(rows, g.width); err != nil {
		return nil, err
	}
	for j, column := range columns {
		if decoders[j] != nil {
			if err := checkPages(raw, file, column); err != nil {
				return nil, err
			}
		}
	}
	g.cells, g.lines = make([]float64, rows*g.width), rowNumbers(rows)
	for j, column := range columns {
		if decoders[j] != nil {
			if err := g.readParquetColumn(j, column, decoders[j]); err != nil {
				return nil, damagedParquet(err)
			}
		}
	}
	return g, nil
}

// withoutIndex leaves out the columns in which pandas saved its index, unless a key names them.
func withoutIndex(file *parquet.File, o Options) (columns []*parquet.Column, index []string) {
	var pandas struct {
		// An index that only counts the rows is an object here, and has no column.
		Index []any `json:"index_columns"`
	}
	if text, found := file.Lookup("pandas"); found {
		_ = json.Unmarshal([]byte(text), &pandas) // without it, the names still tell
	}
	named := append(o.Drop.List(), o.Label)
	for _, column := range file.Root().Columns() {
		name := column.Name()
		if (slices.Contains(pandas.Index, any(name)) || strings.HasPrefix(name, "__index_level_")) && !slices.Contains(named, Column{Name: name}) {
			index = append(index, name)
		} else {
			columns = append(columns, column)
		}
	}
	return columns, index
}

// parquetDecoders returns how to read each column, or nil for one that is dropped.
func (g *grid) parquetDecoders(columns []*parquet.Column, o Options) ([]parquetDecoder, error) {
	dropped, err := g.findAll("data.drop", o.Drop)
	if err != nil {
		return nil, err
	}
	decoders := make([]parquetDecoder, len(columns))
	var refused []int
	var firstKind string
	for j, column := range columns {
		if dropped[j] {
			continue
		}
		var kind string
		if decoders[j], kind = g.parquetDecoder(column); decoders[j] == nil {
			if refused = append(refused, j); len(refused) == 1 {
				firstKind = kind
			}
		}
	}
	if len(refused) > 0 {
		return nil, g.unusableColumns(firstKind, refused, o)
	}
	return decoders, nil
}

// checkPages judges a column's page headers, by which the library sizes its
// buffers, against the limits and the file's own length.
func checkPages(raw []byte, file *parquet.File, column *parquet.Column) error {
	var unpacked uint64
	var values int64
	for _, group := range file.Metadata().RowGroups {
		chunk := group.Columns[column.Index()].MetaData
		start := chunk.DataPageOffset
		if chunk.DictionaryPageOffset != 0 {
			start = chunk.DictionaryPageOffset
		}
		if start < 0 || chunk.TotalCompressedSize < 0 || chunk.TotalCompressedSize > int64(len(raw))-start {
			return damagedParquet("a column lies outside the file")
		}
		if chunk.Codec == metadata.LZO || chunk.Codec == metadata.Lz4 {
			return fmt.Errorf("it is compressed with %s, which Parquet has given up; save it with snappy or zstd", chunk.Codec)
		}
		for pages := raw[start:][:chunk.TotalCompressedSize]; len(pages) > 0; {
			var header metadata.PageHeader
			reader := new(thrift.CompactProtocol).NewReaderFromBytes(pages)
			if err := thrift.NewDecoder(reader).Decode(&header); err != nil {
				return damagedParquet(err)
			}
			pages = pages[reader.BytesRead():]
			count := int64(max(header.DataPageHeader.V.NumValues, header.DataPageHeaderV2.V.NumValues, 0))
			size, words := int64(header.UncompressedPageSize), int64(header.DictionaryPageHeader.V.NumValues)
			if values += count; size < 0 || words > 8*size || header.CompressedPageSize < 0 || int(header.CompressedPageSize) > len(pages) {
				return damagedParquet("a page's sizes do not fit the file")
			}
			pages, unpacked = pages[header.CompressedPageSize:], unpacked+uint64(size)
			if err := textfile.CheckUnpacked(unpacked, int64(len(raw))); err != nil {
				return err
			}
			if err := host.CheckRoom(2*size+16*min(count, file.NumRows()), "a page of the file"); err != nil {
				return err
			}
		}
	}
	if values != file.NumRows() {
		return damagedParquet(fmt.Sprintf("it promises %d rows, but a column has %d", file.NumRows(), values))
	}
	return nil
}

func (g *grid) readParquetColumn(j int, column *parquet.Column, decode parquetDecoder) error {
	pages := column.Pages()
	defer func() { _ = pages.Close() }()
	values := make([]parquet.Value, min(g.rows(), 1024))
	for i := 0; i < g.rows(); {
		page, err := pages.ReadPage()
		if err != nil {
			return err
		}
		for reader := page.Values(); err == nil; {
			var n int
			n, err = reader.ReadValues(values)
			for _, value := range values[:n] {
				if value.IsNull() {
					g.row(i)[j] = g.textCell(nil)
				} else {
					g.row(i)[j] = decode(value)
				}
				i++
			}
			if n == 0 && err == nil {
				err = io.ErrNoProgress
			}
		}
		if parquet.Release(page); !errors.Is(err, io.EOF) {
			return err
		}
	}
	return nil
}
