package store

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding"

	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/base/measure"
)

// damage is a fault in a file's contents, as opposed to a failure to read them.
type damage struct{ error }

func isDamage(err error) bool { return errors.As(err, new(damage)) }

// verifyPart checks a part's contents against its name. The name may go on
// after the hash, as a file manager's copy does.
func verifyPart(path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer closeQuietly(file)
	hash := sha256.New()
	if _, err := io.Copy(hash, file); err != nil {
		return err
	}
	if !strings.HasPrefix(filepath.Base(path), strings.TrimSuffix(partName(hash.Sum(nil)), partSuffix)) {
		return damage{errors.New("its contents do not match the hash in its name")}
	}
	return nil
}

type partReader struct {
	file  *os.File
	table *parquet.File

	// The column last read, in memory that the next one reuses.
	defined, repeated []byte
	ints              []int64
	floats            []float64
	text              []byte
	ends              []int
}

func openPart(path string) (*partReader, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	p := &partReader{file: file}
	if err := p.readFooter(); err != nil {
		p.close()
		return nil, err
	}
	return p, nil
}

func (p *partReader) close() { closeQuietly(p.file) }

func (p *partReader) readFooter() (err error) {
	defer markAsDamage(&err)
	info, err := p.file.Stat()
	if err != nil {
		return err
	}
	p.table, err = parquet.OpenFile(p.file, info.Size(), parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
	if err != nil {
		return err
	}
	value, _ := p.table.Lookup(formatKey)
	switch version, _ := strconv.Atoi(value); {
	case version > formatVersion:
		return newerFormat(p.file.Name(), version)
	case version < 1:
		return errors.New("apdperf did not write it")
	}
	return nil
}

// markAsDamage turns the Parquet library's errors and panics into damage.
func markAsDamage(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("%v", cause)
	}
	if *err != nil && !errors.As(*err, new(*os.PathError)) && !fault.IsInput(*err) {
		*err = damage{*err}
	}
}

func (p *partReader) leaf(group int, path ...string) parquet.ColumnChunk {
	leaf, ok := p.table.Schema().Lookup(path...)
	if !ok {
		panic("it has no column " + path[0])
	}
	return p.table.RowGroups()[group].ColumnChunks()[leaf.ColumnIndex]
}

// load reads one column of a row group. It runs under markAsDamage.
func (p *partReader) load(group int, path ...string) error {
	p.defined, p.repeated, p.ints, p.floats = p.defined[:0], p.repeated[:0], p.ints[:0], p.floats[:0]
	p.text, p.ends = p.text[:0], append(p.ends[:0], 0)
	pages := p.leaf(group, path...).Pages()
	defer closeQuietly(pages)
	for {
		page, err := pages.ReadPage()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		p.defined = append(p.defined, page.DefinitionLevels()...)
		p.repeated = append(p.repeated, page.RepetitionLevels()...)
		switch data := page.Data(); data.Kind() {
		case encoding.Int64:
			p.ints = append(reserve(p.ints, len(data.Int64())), data.Int64()...)
		case encoding.Double:
			p.floats = append(reserve(p.floats, len(data.Double())), data.Double()...)
		default:
			text, offsets := data.ByteArray()
			p.text = reserve(p.text, len(text))
			for i := 1; i < len(offsets); i++ {
				p.text = append(p.text, text[offsets[i-1]:offsets[i]]...)
				p.ends = append(p.ends, len(p.text))
			}
		}
		parquet.Release(page)
	}
}

func (p *partReader) textAt(row int) []byte { return p.text[p.ends[row]:p.ends[row+1]] }

// index notes the part's row groups, the ids of their runs, and the untested ones.
func (p *partReader) index(found *scanned) (err error) {
	defer markAsDamage(&err)
	for g, group := range p.table.RowGroups() {
		if err := p.load(g, "run_id"); err != nil {
			return err
		}
		first, rows := len(found.ids), int(group.NumRows())
		for i := range rows {
			var id ID
			if _, err := hex.Decode(id[:], p.textAt(i)); err != nil {
				return err
			}
			found.ids = append(found.ids, id)
		}
		untested, err := p.untestedRows(g)
		if err != nil {
			return err
		}
		for _, row := range untested {
			found.source.untested = append(found.source.untested, entry{found.ids[first+row], uint32(first + row)})
		}
		points := p.leaf(g, "trace_iteration", "list", "element").NumValues()
		found.source.chunks = append(found.source.chunks, chunk{group: g, rows: rows, points: int(points)})
	}
	return nil
}

// untestedRows reads nothing if the group's statistics show that every run took a step, as is usual.
func (p *partReader) untestedRows(group int) ([]int, error) {
	if least, _, known := p.leaf(group, "iterations_done").(*parquet.FileColumnChunk).Bounds(); known && least.Int64() > 0 {
		return nil, nil
	}
	if err := p.load(group, "iterations_done"); err != nil {
		return nil, err
	}
	iterations := slices.Clone(p.ints)
	if err := p.load(group, "status"); err != nil {
		return nil, err
	}
	var rows []int
	for row, k := range iterations {
		if r := (Record{Status: measure.Status(p.textAt(row)), Final: measure.Point{Iteration: int(k)}}); r.Untested() {
			rows = append(rows, row)
		}
	}
	return rows, nil
}

// A want asks for one row of a chunk, to be put in a record whose ID is set.
type want struct {
	row  int
	into *Record
}

// read fills wants, which rise by row, from one row group.
func (p *partReader) read(c *chunk, wants []want, traces measure.Fields) (err error) {
	defer markAsDamage(&err)
	for _, column := range textColumns {
		if err := p.load(c.group, column.name); err != nil {
			return err
		}
		last := ""
		for _, w := range wants {
			if text := p.textAt(w.row); last != string(text) {
				last = string(text)
			}
			*column.field(w.into) = last
		}
	}
	for _, column := range intColumns {
		if err := p.load(c.group, column.name); err != nil {
			return err
		}
		values := fillNulls(p.ints, p.defined, 0)
		for _, w := range wants {
			column.set(w.into, values[w.row])
		}
	}
	for _, column := range floatColumns {
		if err := p.load(c.group, column.name); err != nil {
			return err
		}
		values := fillNulls(p.floats, p.defined, math.NaN())
		for _, w := range wants {
			*column.field(w.into) = values[w.row]
		}
	}
	if err := p.readMeasures(c, wants); err != nil {
		return err
	}
	return p.readTraces(c, wants, traces)
}

// loadMeasure is load for a column of a metric or a cost. If that is nullable,
// the part may be older than the column, and then it is not found.
func (p *partReader) loadMeasure(group int, nullable bool, path ...string) (found bool, err error) {
	if _, ok := p.table.Schema().Lookup(path...); !ok && nullable {
		return false, nil
	}
	return true, p.load(group, path...)
}

// readMeasures reads the final metrics and costs, and the costs at convergence.
func (p *partReader) readMeasures(c *chunk, wants []want) error {
	for m, info := range measure.Metrics {
		found, err := p.loadMeasure(c.group, info.Nullable, info.Name)
		if err != nil {
			return err
		}
		values := fillNulls(p.floats, p.defined, math.NaN())
		for _, w := range wants {
			if w.into.Final.Metrics[m] = math.NaN(); found {
				w.into.Final.Metrics[m] = values[w.row]
			}
		}
	}
	for _, totals := range totalsColumns {
		for cost, info := range measure.Costs {
			found, err := p.loadMeasure(c.group, info.Nullable, totals.prefix+info.Name)
			if err != nil {
				return err
			}
			values := fillNulls(p.ints, p.defined, totals.null)
			for _, w := range wants {
				if totals.field(w.into)[cost] = measure.Unknown; found {
					totals.field(w.into)[cost] = values[w.row]
				}
			}
		}
	}
	return nil
}

// fillNulls gives a nullable column a value for every row.
func fillNulls[T any](values []T, defined []byte, null T) []T {
	if len(values) >= len(defined) {
		return values
	}
	all := make([]T, len(defined))
	for i, level := range defined {
		if all[i] = null; level > 0 {
			all[i], values = values[0], values[1:]
		}
	}
	return all
}

func (p *partReader) readTraces(c *chunk, wants []want, traces measure.Fields) error {
	var starts []int // of each row's points; all the lists have the same lengths
	for _, column := range traceColumns {
		if traces&column.field == 0 {
			continue
		}
		found, err := p.loadMeasure(c.group, column.nullable, tracePrefix+column.name, "list", "element")
		if err == nil && !found { // the iterations give the lists' lengths
			err = p.load(c.group, tracePrefix+"iteration", "list", "element")
			p.floats = append(p.floats, slices.Repeat([]float64{math.NaN()}, len(p.ints))...)
			p.ints = slices.Repeat([]int64{measure.Unknown}, len(p.ints))
		}
		if err != nil {
			return err
		}
		if starts == nil {
			starts = listStarts(p.defined, p.repeated)
			for _, w := range wants {
				w.into.Trace = resize(w.into.Trace, starts[w.row+1]-starts[w.row])
			}
		}
		for _, w := range wants {
			column.fill(w.into.Trace, p, starts[w.row])
		}
	}
	return nil
}

func listStarts(defined, repeated []byte) []int {
	var starts []int
	n := 0
	for i, level := range repeated {
		if level == 0 {
			starts = append(starts, n)
		}
		n += int(defined[i])
	}
	return append(starts, n)
}

var textColumns = [...]struct {
	name  string
	field func(*Record) *string
}{
	{"label", func(r *Record) *string { return &r.Label }},
	{"method", func(r *Record) *string { return &r.Method }},
	{"problem", func(r *Record) *string { return &r.Problem }},
	{"status", func(r *Record) *string { return (*string)(&r.Status) }},
	{"isa", func(r *Record) *string { return &r.ISA }},
	{"cpu", func(r *Record) *string { return &r.CPU }},
	{"version", func(r *Record) *string { return &r.Version }},
	{"settings", func(r *Record) *string { return &r.Settings }},
}

var intColumns = [...]struct {
	name string
	set  func(*Record, int64)
}{
	{"seed", func(r *Record, v int64) { r.Seed = uint64(v) }},
	{"agents", func(r *Record, v int64) { r.Agents = int(v) }},
	{"loss_agents", func(r *Record, v int64) { r.LossAgents = int(v) }},
	{"iterations_done", func(r *Record, v int64) { r.Final.Iteration = int(v) }},
	{"converged_at", func(r *Record, v int64) { r.ConvergedAt = int(v) }},
}

var floatColumns = [...]struct {
	name  string
	field func(*Record) *float64
}{
	{"mu", func(r *Record) *float64 { return &r.Mu }},
	{"eta", func(r *Record) *float64 { return &r.Eta }},
	{"eta_l", func(r *Record) *float64 { return &r.EtaL }},
	{"seconds", func(r *Record) *float64 { return &r.Seconds }},
	{"L", func(r *Record) *float64 { return &r.L }},
	{"f_star", func(r *Record) *float64 { return &r.FStar }},
	{"f_star_error", func(r *Record) *float64 { return &r.FStarError }},
}

var totalsColumns = [...]struct {
	prefix string
	null   int64
	field  func(*Record) *measure.Totals
}{
	{"", measure.Unknown, func(r *Record) *measure.Totals { return &r.Final.Cost }},
	{convergedPrefix, 0, func(r *Record) *measure.Totals { return &r.ConvergedCost }},
}

// A traceColumn copies a whole list at a time, which spares a call per point.
type traceColumn struct {
	name     string
	field    measure.Fields
	nullable bool
	fill     func(trace []measure.Point, p *partReader, start int)
}

var traceColumns = func() []traceColumn {
	columns := []traceColumn{{"iteration", measure.IterationField, false, func(t []measure.Point, p *partReader, start int) {
		for i := range t {
			t[i].Iteration = int(p.ints[start+i])
		}
	}}}
	for m := range measure.NumMetrics {
		columns = append(columns, traceColumn{m.String(), m.Field(), measure.Metrics[m].Nullable, func(t []measure.Point, p *partReader, start int) {
			for i := range t {
				t[i].Metrics[m] = p.floats[start+i]
			}
		}})
	}
	for c := range measure.NumCosts {
		columns = append(columns, traceColumn{c.String(), c.Field(), measure.Costs[c].Nullable, func(t []measure.Point, p *partReader, start int) {
			for i := range t {
				t[i].Cost[c] = p.ints[start+i]
			}
		}})
	}
	return columns
}()
