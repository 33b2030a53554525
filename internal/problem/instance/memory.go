package instance

import "github.com/apdperf/apdperf/internal/problem/objective"

// Bytes is the memory of an instance of this shape.
func (s Shape) Bytes() int64 {
	return s.dataBytes() + 8*int64(s.Agents)*int64(s.Features+2) + networkBytes(s.Agents, s.Links)
}

// SetUpBytes is the memory that making such an instance takes at its peak, beyond Bytes.
func (s Shape) SetUpBytes() int64 { return objective.WorkBytes(s.Samples, s.Features) }

func (s Shape) dataBytes() int64 {
	perNonzero := int64(8)
	if s.Sparse {
		perNonzero = 12
	}
	return perNonzero*int64(s.Nonzeros) + 8*int64(s.Samples)
}

func networkBytes(agents, links int) int64 { return 16 * int64(links+agents) }
