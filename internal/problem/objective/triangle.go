package objective

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
)

// triangle is an upper triangular R such that RᵀR is a symmetric matrix's
// restriction to some columns.
type triangle struct {
	columns []int
	r       []float64
}

// solve stores (RᵀR)⁻¹g in dst, with zeros outside the triangle's columns.
func (t triangle) solve(dst, g []float64) {
	n := len(t.columns)
	x := make([]float64, n)
	for i, k := range t.columns {
		x[i] = g[k]
	}
	for i := range n {
		x[i] /= t.r[i*n+i]
		floats.AddScaled(x[i+1:], -x[i], t.r[i*n+i+1:(i+1)*n])
	}
	clear(dst)
	for i := n - 1; i >= 0; i-- {
		x[i] = (x[i] - floats.Dot(x[i+1:], t.r[i*n+i+1:(i+1)*n])) / t.r[i*n+i]
		dst[t.columns[i]] = x[i]
	}
}

// cholesky overwrites g by its triangular factor, and reports whether g was positive definite.
func cholesky(g []float64, n int) bool {
	for a := range n {
		clear(g[a*n : a*n+a])
		row := g[a*n+a : (a+1)*n]
		for k := range a {
			floats.AddScaled(row, -g[k*n+a], g[k*n+a:(k+1)*n])
		}
		if !(row[0] > 0) {
			return false
		}
		floats.Scale(1/math.Sqrt(row[0]), row)
	}
	return true
}

func addToDiagonal(g []float64, n int, shift float64) {
	for a := range n {
		g[a*n+a] += shift
	}
}

// qr returns a triangle with RᵀR = ZᵀWZ + ridge·I on the given columns, by
// Householder reflections of one block of rows after another. It costs about
// four Gram matrices, and loses half as many digits. Nil weights are ones.
func (z samples) qr(ctx context.Context, columns []int, weights []float64, ridge float64) (triangle, error) {
	n, height := len(columns), min(z.rows, 256)
	r := make([]float64, n*n)
	addToDiagonal(r, n, math.Sqrt(ridge))
	block, row := make([]float64, n*height), make([]float64, z.features)
	for first := 0; first < z.rows; first += height {
		if err := ctx.Err(); err != nil {
			return triangle{}, err
		}
		for i := range height {
			clear(row)
			if j := first + i; j < z.rows && weights == nil {
				z.addRow(row, j, 1)
			} else if j < z.rows {
				z.addRow(row, j, math.Sqrt(weights[j]))
			}
			for a, k := range columns {
				block[a*height+i] = row[k]
			}
		}
		absorb(r, block, n, height)
	}
	return triangle{columns, r}, nil
}

// absorb folds a column-major block of rows into the triangle r.
func absorb(r, block []float64, n, height int) {
	const underflowing = 1e-280
	for a := range n {
		column := block[a*height:][:height]
		below := floats.Dot(column, column)
		if below < underflowing {
			continue
		}
		old := r[a*n+a]
		pivot := -math.Copysign(math.Sqrt(old*old+below), old)
		head := old - pivot
		r[a*n+a] = pivot
		for b := a + 1; b < n; b++ {
			other := block[b*height:][:height]
			w := (head*r[a*n+b] + floats.Dot(column, other)) / (pivot * head)
			r[a*n+b] += w * head
			floats.AddScaled(other, w, column)
		}
	}
}

// firstColumns returns 0, 1, …, n-1.
func firstColumns(n int) []int {
	columns := make([]int, n)
	for k := range columns {
		columns[k] = k
	}
	return columns
}
