package batch

import (
	"math"
	"slices"

	"github.com/apdperf/apdperf/internal/abi"
	"github.com/apdperf/apdperf/sparse"
)

const (
	// A block's margins, or a lone run's products, take up to blockBytes of L1.
	blockBytes = 16 << 10
	// Long columns are cut so that a block has at least about leastSlices slices of them.
	leastSlices = 16
)

// slicer writes sparse rows in the format that abi.Rows describes.
type slicer struct {
	abi.Rows
	matrix *sparse.CSR
	factor func(row int) float64 // multiplies the row

	lanes    int  // numbers that one feature or one margin takes
	zero     int  // the index of the zeros after the point, and of the slot after the sum
	products bool // backward gathers a lone run's products, and has no values

	order    []int32 // the matrix's row in each packed row, or -1
	scratch  int     // numbers that the largest block needs in Scratch.Margin
	reserved int     // the capacity of the aligned array that Values started in
	lengths  []int32 // of the matrix's rows

	// Working memory, kept from block to block.
	entries, byColumn []entry
	columnEnd         []int32 // zero between blocks
	columns           []int32
	lines, sorted     []line
	counts            []int32
}

// entry is a nonzero: where its factor is to be gathered from, and its value.
type entry struct {
	index, column int32
	value         float64
}

// line is a row, or a piece of a column, as a range of entries.
type line struct{ id, first, length int32 }

// newSlicer prepares to pack a matrix for a point of so many numbers.
func newSlicer(matrix *sparse.CSR, factor func(int) float64, lanes, point int, featuresInLanes bool) *slicer {
	rows, _ := matrix.Dims()
	s := &slicer{matrix: matrix, factor: factor, lanes: lanes, zero: point, lengths: make([]int32, rows)}
	s.Binary = true
	for j := range rows {
		var length int32
		var before float64
		for _, value := range matrix.Row(j) {
			s.Binary = s.Binary && (length == 0 || value == before)
			length, before = length+1, value
		}
		s.lengths[j] = length
	}
	s.products = featuresInLanes && !s.Binary
	longest := int(slices.Max(s.lengths))
	s.WideIndex = point > math.MaxUint16 || s.products && blockBytes+2*abi.SliceRows*longest > math.MaxUint16
	return s
}

// reserve makes room for the given numbers of copies of the matrix's indices and of its values.
func (s *slicer) reserve(indices, values float64) {
	const padding = 1.125
	rows, entries := padding*float64(len(s.lengths)), padding*float64(s.matrix.NNZ())
	words := indices * (entries/4 + rows)
	if s.WideIndex {
		words *= 2
	}
	if s.reserved = int(values*entries) + abi.StripSlack; s.Binary {
		s.reserved = int(min(1, values)*rows) + abi.StripSlack
	}
	s.Code, s.Values = make([]uint64, 0, int(words)), aligned(s.reserved)[:0]
}

// byLength sorts lines, longest first and otherwise in order, so that a slice needs little padding.
func (s *slicer) byLength(lines []line) []line {
	var longest int32
	for _, l := range lines {
		longest = max(longest, l.length)
	}
	starts := append(s.counts[:0], make([]int32, longest+2)...)
	for _, l := range lines {
		starts[longest-l.length+1]++
	}
	for i := range longest {
		starts[i+1] += starts[i]
	}
	sorted := slices.Grow(s.sorted[:0], len(lines))[:len(lines)]
	for _, l := range lines {
		sorted[starts[longest-l.length]] = l
		starts[longest-l.length]++
	}
	s.counts, s.sorted = starts, sorted
	return sorted
}

// sortedRows lists every stride-th row from first to end, longest first.
func (s *slicer) sortedRows(first, end, stride int) []line {
	s.lines = s.lines[:0]
	for j := first; j < end; j += stride {
		s.lines = append(s.lines, line{id: int32(j), length: s.lengths[j]})
	}
	return slices.Clone(s.byLength(s.lines))
}

// addAgent appends the rows from first to end, in blocks of about equal size.
func (s *slicer) addAgent(first, end int) {
	rows := s.sortedRows(first, end, 1)
	size := func(slice int) int { // in numbers of scratch
		if s.products {
			return abi.SliceRows * (1 + int(rows[slice].length))
		}
		return abi.SliceRows * s.lanes
	}
	total := 0
	for slice := 0; slice < len(rows); slice += abi.SliceRows {
		total += size(slice)
	}
	share, count := total/((8*total+blockBytes-1)/blockBytes), len(s.Code)
	s.Code = append(s.Code, 0)
	for begin, end := 0, 0; begin < len(rows); begin = end {
		for used := 0; end < len(rows) && used < share; end += abi.SliceRows {
			used += size(end)
		}
		block := rows[begin:min(end, len(rows))]
		s.addForward(block)
		s.addBackward(block)
		s.Code[count]++
	}
}

// addForward appends the slices of some rows, and leaves their entries in s.entries.
func (s *slicer) addForward(rows []line) {
	s.entries = s.entries[:0]
	for i := range rows {
		rows[i].first = int32(len(s.entries))
		factor := s.factor(int(rows[i].id))
		for c, value := range s.matrix.Row(int(rows[i].id)) {
			s.entries = append(s.entries, entry{index: int32(c * s.lanes), column: int32(c), value: factor * value})
		}
	}
	s.Code = append(s.Code, uint64(roundUp(len(rows), abi.SliceRows)/abi.SliceRows))
	for slice := range slices.Chunk(rows, abi.SliceRows) {
		s.addSlice(slice, s.entries, int32(s.zero), !s.Binary)
		for i := range abi.SliceRows {
			row, value := int32(-1), 0.0
			if i < len(slice) {
				if row = slice[i].id; slice[i].length > 0 {
					value = s.entries[slice[i].first].value
				}
			}
			if s.order = append(s.order, row); s.Binary {
				s.Values = append(s.Values, value)
			}
		}
	}
}

// addBackward appends the transpose of the rows that addForward has just taken.
func (s *slicer) addBackward(rows []line) {
	s.pointAtSlopes(rows)
	pieces := s.byLength(s.columnPieces())
	s.Code = append(s.Code, uint64(roundUp(len(pieces), abi.SliceRows)/abi.SliceRows))
	for slice := range slices.Chunk(pieces, abi.SliceRows) {
		s.addSlice(slice, s.byColumn, 0, !s.Binary && !s.products)
		var targets [abi.SliceRows]int32
		for i := range targets {
			if targets[i] = int32(s.zero); i < len(slice) {
				targets[i] = slice[i].id * int32(s.lanes)
			}
		}
		s.addIndices(&targets, true)
	}
}

// pointAtSlopes makes each entry's index that of its row's slope or, for a lone run, of its own product.
func (s *slicer) pointAtSlopes(rows []line) {
	end := int32(abi.FirstMargin + roundUp(len(rows), abi.SliceRows)*s.lanes)
	var slice int32 // where the present slice's products start
	for i, row := range rows {
		first, step := int32(abi.FirstMargin+i*s.lanes), int32(0)
		if s.products {
			if i%abi.SliceRows == 0 {
				slice, end = end, end+abi.SliceRows*max(1, row.length)
			}
			first, step = slice+int32(i%abi.SliceRows), abi.SliceRows
		}
		for e := range row.length {
			s.entries[row.first+e].index = first + e*step
		}
	}
	s.scratch = max(s.scratch, int(end))
}

// columnPieces sorts s.entries into s.byColumn. It cuts long columns, which
// would otherwise leave the rest of their slice mostly padding.
func (s *slicer) columnPieces() []line {
	if s.columnEnd == nil {
		_, columns := s.matrix.Dims()
		s.columnEnd = make([]int32, columns)
	}
	s.columns, s.lines = s.columns[:0], s.lines[:0]
	for _, e := range s.entries {
		if s.columnEnd[e.column]++; s.columnEnd[e.column] == 1 {
			s.columns = append(s.columns, e.column)
		}
	}
	slices.Sort(s.columns)
	longest, first := int32(max(4, len(s.entries)/(leastSlices*abi.SliceRows))), int32(0)
	for _, c := range s.columns {
		length := s.columnEnd[c]
		for done := int32(0); done < length; done += longest {
			s.lines = append(s.lines, line{id: c, first: first + done, length: min(longest, length-done)})
		}
		s.columnEnd[c], first = first, first+length
	}
	s.byColumn = slices.Grow(s.byColumn[:0], len(s.entries))[:len(s.entries)]
	for _, e := range s.entries {
		s.byColumn[s.columnEnd[e.column]] = e
		s.columnEnd[e.column]++
	}
	for _, c := range s.columns {
		s.columnEnd[c] = 0
	}
	if len(s.lines) == 0 { // the kernels' loops run at least once
		s.lines = append(s.lines, line{})
	}
	return s.lines
}

// addSlice appends up to SliceRows lines, of which the first is the longest.
func (s *slicer) addSlice(lines []line, entries []entry, padding int32, valued bool) {
	length := max(1, lines[0].length)
	s.Code = append(s.Code, uint64(length))
	for e := range length {
		var values [abi.SliceRows]float64
		indices := [abi.SliceRows]int32{padding, padding, padding, padding, padding, padding, padding, padding}
		for i, l := range lines {
			if e < l.length {
				indices[i], values[i] = entries[l.first+e].index, entries[l.first+e].value
			}
		}
		if s.addIndices(&indices, s.WideIndex); valued {
			s.Values = append(s.Values, values[:]...)
		}
	}
}

func (s *slicer) addIndices(i *[abi.SliceRows]int32, wide bool) {
	two := func(low, high int32, shift int) uint64 { return uint64(low) | uint64(high)<<shift }
	if wide {
		s.Code = append(s.Code, two(i[0], i[1], 32), two(i[2], i[3], 32), two(i[4], i[5], 32), two(i[6], i[7], 32))
		return
	}
	s.Code = append(s.Code, two(i[0], i[1], 16)|two(i[2], i[3], 16)<<32, two(i[4], i[5], 16)|two(i[6], i[7], 16)<<32)
}

// finish returns the rows, with the slack that the kernels may read past binary rows' values.
func (s *slicer) finish() abi.Rows {
	if s.Values = append(s.Values, make([]float64, abi.StripSlack)...); cap(s.Values) != s.reserved {
		s.Values = alignedCopy(s.Values)
	}
	return s.Rows
}
