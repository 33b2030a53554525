// Package spectrum computes the constants of a mixing matrix that the theorem
// of Song, Shi, Pu and Yan uses.
//
// In comes a column-stochastic sparse matrix C. Out go its [Constants]: the
// mixing rate, the Perron vector and the rest. Start at [Of].
//
// Small graphs get dense algebra. Large ones get iterative methods under a
// budget of work, which is counted and not timed, so that every machine leaves
// out the same constants.
package spectrum

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/apdperf/apdperf/sparse"
)

const (
	// denseAgents bounds the graphs that get dense eigenvalues and the C-norm.
	denseAgents = 400
	// eliminationAgents bounds those whose Perron vector comes from elimination.
	eliminationAgents = 2000
	// budget bounds the multiply-adds of one iterative method.
	budget = 2_000_000_000
	// leastGap is the smallest 1 - ρ that still has a few correct digits.
	leastGap = 1e-12
)

// Constants belong to a column-stochastic C with Perron vector p. One that is
// left out is NaN, or nil.
type Constants struct {
	// Rho is the spectral radius of C - p1ᵀ/n, and Theta is (1 - Rho)/2.
	Rho, Theta float64
	// VMinus is the largest 1/v_i at any step, where v starts as ones and v⁺ = Cv.
	VMinus float64
	// Perron sums to n.
	Perron               []float64
	PerronMin, PerronMax float64
	// DeltaC bounds the 2-norm by the C-norm: ‖x‖_C ≤ ‖x‖ ≤ DeltaC ‖x‖_C.
	DeltaC float64
	// Omitted says what was left out and why.
	Omitted []Omission

	// ‖x‖_C = ‖root x‖.
	root *mat.Dense
}

// Omission gives the reason why some constants were left out.
type Omission struct {
	// Names are among rho, theta, v_minus, perron_min, perron_max and delta_c.
	Names  []string
	Reason string
}

// Of computes the constants of the column-stochastic matrix of a strongly
// connected graph. It takes a few seconds at most.
func Of(c *sparse.CSR) *Constants {
	op, nan := newOperator(c), math.NaN()
	k := &Constants{Rho: nan, Theta: nan, VMinus: nan, PerronMin: nan, PerronMax: nan, DeltaC: nan}

	if rho, err := op.radius(); k.record(err, "rho", "theta") {
		k.Rho, k.Theta = rho, (1-rho)/2
	}
	p, least, err := op.perron()
	if !k.record(err, "perron_min", "perron_max", "v_minus", "delta_c") {
		return k
	}
	k.Perron, k.PerronMin, k.PerronMax = p, slices.Min(p), slices.Max(p)
	if least == 0 {
		least, err = op.leastPushSumWeight(p)
	}
	if k.record(err, "v_minus") {
		k.VMinus = 1 / least
	}
	k.record(k.buildNorm(op), "delta_c")
	return k
}

// record keeps err, if any, as the reason why the named constants are
// left out. It reports whether they were computed.
func (k *Constants) record(err error, names ...string) bool {
	if err != nil {
		k.Omitted = append(k.Omitted, Omission{names, err.Error()})
	}
	return err == nil
}

// Reason says why a constant was left out, or is empty if it was not.
func (k *Constants) Reason(name string) string {
	for _, omission := range k.Omitted {
		if slices.Contains(omission.Names, name) {
			return omission.Reason
		}
	}
	return ""
}

func overBudget(products int) error {
	return fmt.Errorf("too costly: it did not settle within the %d products with C allowed at this size", products)
}

var errUnderflow = errors.New("the graph is so unbalanced that its Perron vector underflows")

// An operator is C in flat arrays, with a product for one vector.
type operator struct {
	n             int
	start, column []int32
	value         []float64
}

func newOperator(c *sparse.CSR) *operator {
	n, _ := c.Dims()
	op := &operator{n, make([]int32, 1, n+1), make([]int32, 0, c.NNZ()), make([]float64, 0, c.NNZ())}
	for i := range n {
		for j, weight := range c.Row(i) {
			op.column, op.value = append(op.column, int32(j)), append(op.value, weight)
		}
		op.start = append(op.start, int32(len(op.value)))
	}
	return op
}

// apply sets y = Cx.
func (op *operator) apply(y, x []float64) {
	for i := range y {
		columns, sum := op.column[op.start[i]:op.start[i+1]], 0.0
		for e, weight := range op.value[op.start[i]:op.start[i+1]] {
			sum += weight * x[columns[e]]
		}
		y[i] = sum
	}
}

// cost is that of one product and of a few passes over its result.
func (op *operator) cost() int { return len(op.value) + 3*op.n }

func (op *operator) dense() *mat.Dense {
	c := mat.NewDense(op.n, op.n, nil)
	for i := range op.n {
		for e := op.start[i]; e < op.start[i+1]; e++ {
			c.Set(i, int(op.column[e]), op.value[e])
		}
	}
	return c
}
