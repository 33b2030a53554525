package kernel

import "github.com/apdperf/apdperf/internal/abi"

// sliceReader reads sparse rows, which abi.Rows describes, from their start.
type sliceReader abi.Rows

func (r *sliceReader) nextWord() int {
	word := r.Code[0]
	r.Code = r.Code[1:]
	return int(word)
}

func (r *sliceReader) nextValues() *[abi.SliceRows]float64 {
	values := (*[abi.SliceRows]float64)(r.Values)
	r.Values = r.Values[abi.SliceRows:]
	return values
}

func (r *sliceReader) nextWideIndices() (indices [abi.SliceRows]uint32) {
	for i, word := range r.Code[:abi.SliceRows/2] {
		indices[2*i], indices[2*i+1] = uint32(word), uint32(word>>32)
	}
	r.Code = r.Code[abi.SliceRows/2:]
	return indices
}

var ones = [abi.SliceRows]float64{1, 1, 1, 1, 1, 1, 1, 1}

// gatherSums returns the sums of the next slice's rows over x.
func (r *sliceReader) gatherSums(x []float64) [abi.SliceRows]float64 {
	var s0, s1, s2, s3, s4, s5, s6, s7 float64 // an array would not stay in registers
	for range r.nextWord() {
		v := &ones
		if !r.Binary {
			v = r.nextValues()
		}
		if r.WideIndex {
			i := r.nextWideIndices()
			s0, s1, s2, s3 = s0+v[0]*x[i[0]], s1+v[1]*x[i[1]], s2+v[2]*x[i[2]], s3+v[3]*x[i[3]]
			s4, s5, s6, s7 = s4+v[4]*x[i[4]], s5+v[5]*x[i[5]], s6+v[6]*x[i[6]], s7+v[7]*x[i[7]]
			continue
		}
		a, b := r.Code[0], r.Code[1]
		r.Code = r.Code[2:]
		s0, s1, s2, s3 = s0+v[0]*x[uint16(a)], s1+v[1]*x[uint16(a>>16)], s2+v[2]*x[uint16(a>>32)], s3+v[3]*x[a>>48]
		s4, s5, s6, s7 = s4+v[4]*x[uint16(b)], s5+v[5]*x[uint16(b>>16)], s6+v[6]*x[uint16(b>>32)], s7+v[7]*x[b>>48]
	}
	return [...]float64{s0, s1, s2, s3, s4, s5, s6, s7}
}

// forward appends the next block's margins at a point to out.
func (r *sliceReader) forward(out, point []float64) []float64 {
	for range r.nextWord() {
		sums := r.gatherSums(point)
		if r.Binary {
			for row, value := range r.nextValues() {
				sums[row] *= value
			}
		}
		out = append(out, sums[:]...)
	}
	return out
}

// addSparseGradient adds Aᵀ link(Scale·A·u) over agent i's rows to Scratch.Sum, for u in Scratch.Point.
func addSparseGradient(a *abi.Step, i int) {
	r, row := sliceReader(a.Rows), int(a.Samples[i])
	r.Code, r.Values = r.Code[a.Streams[i][0]:], r.Values[a.Streams[i][1]:]
	for range r.nextWord() {
		values := r.Values
		margins := r.forward(a.Scratch.Margin[abi.FirstMargin:][:0], a.Scratch.Point)
		for j, t := range margins {
			if margins[j] = slope(a, row+j, a.Scale*t); r.Binary {
				margins[j] *= values[j]
			}
		}
		row += len(margins)
		for range r.nextWord() {
			sums := r.gatherSums(a.Scratch.Margin)
			for j, column := range r.nextWideIndices() {
				a.Scratch.Sum[column] += sums[j]
			}
		}
	}
}
