package dataset

import "github.com/apdperf/apdperf/sparse"

// Partition holds every agent's samples. It may share memory with its Table and
// with other partitions, so nothing may write to it.
type Partition struct {
	Features int
	// Agent i owns rows Start[i] up to Start[i+1], at least one.
	Start []int
	// One of Dense, which is row-major, and Sparse holds the rows.
	Dense  []float64
	Sparse *sparse.CSR
	Labels []float64
}

// Agents returns the number of agents.
func (p *Partition) Agents() int { return len(p.Start) - 1 }

// Rows returns the number of samples over all agents.
func (p *Partition) Rows() int { return len(p.Labels) }
