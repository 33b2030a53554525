package dataset

import "github.com/apdperf/apdperf/sparse"

// Shares holds every agent's samples. It may share memory with its Table and
// with other Shares, so nothing may write to it.
type Shares struct {
	Features int
	// Agent i owns rows Start[i] up to Start[i+1], at least one.
	Start []int
	// One of Dense, which is row-major, and Sparse holds the rows.
	Dense  []float64
	Sparse *sparse.CSR
	Labels []float64
}

// Agents returns the number of shares.
func (s *Shares) Agents() int { return len(s.Start) - 1 }

// Rows returns the number of samples over all agents.
func (s *Shares) Rows() int { return len(s.Labels) }
