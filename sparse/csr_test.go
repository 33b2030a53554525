package sparse_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/apdperf/apdperf/internal/dev/testenv"
	"github.com/apdperf/apdperf/kernel"
	"github.com/apdperf/apdperf/sparse"
)

func randomCSR(t *testing.T, random *rand.Rand, rows, cols int) *sparse.CSR {
	t.Helper()
	start, columns, values := []int32{0}, []int32(nil), []float64(nil)
	for range rows {
		density := max(0, random.Float64()-0.2)
		for j := range cols {
			if random.Float64() < density {
				columns, values = append(columns, int32(j)), append(values, random.NormFloat64())
			}
		}
		start = append(start, int32(len(values)))
	}
	m, err := sparse.New(rows, cols, start, columns, values)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// guardedDense has NaN between its rows, and unreadable pages around them.
func guardedDense(t *testing.T, random *rand.Rand, rows, cols int) *mat.Dense {
	stride := cols + random.IntN(3)
	data := testenv.Guarded[float64](t, (rows-1)*stride+cols, random.IntN(3) > 0)
	for i := range data {
		if data[i] = random.NormFloat64(); i%stride >= cols {
			data[i] = math.NaN()
		}
	}
	var m mat.Dense
	m.SetRawMatrix(blas64.General{Rows: rows, Cols: cols, Stride: stride, Data: data})
	return &m
}

func TestMulAgreesWithDenseBLAS(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for width := 1; width <= 210; width++ {
		rows, cols := 1+random.IntN(9), 1+random.IntN(9)
		if width == 210 { // enough for several calls
			rows, cols = 200, 200
		}
		m, x, want := randomCSR(t, random, rows, cols), guardedDense(t, random, cols, width), mat.NewDense(rows, width, nil)
		blas64.Gemm(blas.NoTrans, blas.NoTrans, 1, mat.DenseCopyOf(m).RawMatrix(), x.RawMatrix(), 0, want.RawMatrix())
		for _, isa := range kernel.Available() {
			got := guardedDense(t, random, rows, width)
			if err := m.MulWith(isa, got, x); err != nil || !mat.EqualApprox(got, want, 1e-13) {
				t.Fatalf("%v, %d×%d times %d columns: wrong product (%v)", isa, rows, cols, width, err)
			}
			raw := got.RawMatrix()
			for i, v := range raw.Data {
				if i%raw.Stride >= width && !math.IsNaN(v) {
					t.Fatalf("%v, %d columns: wrote between the rows", isa, width)
				}
			}
		}
	}
}

func TestOnOlderCPUs(t *testing.T) { testenv.OnOlderCPUs(t, "TestMul") }

func TestMulKeepsDenormals(t *testing.T) {
	m, _ := sparse.New(1, 1, []int32{0, 1}, []int32{0}, []float64{0.5})
	x, got := mat.NewDense(1, 9, slices.Repeat([]float64{0x1p-1040}, 9)), mat.NewDense(1, 9, nil)
	if err := m.Mul(got, x); err != nil || got.At(0, 8) != 0x1p-1041 {
		t.Errorf("got %v, %v", got.At(0, 8), err)
	}
}

func TestMulRefusesWhatDoesNotFit(t *testing.T) {
	m, x := randomCSR(t, rand.New(rand.NewPCG(3, 4)), 3, 3), mat.NewDense(3, 2, nil)
	for want, err := range map[string]error{
		"does not give 3×3": m.Mul(mat.NewDense(3, 3, nil), x),
		"times 0×0":         m.Mul(x, new(mat.Dense)),
		"overwrite":         m.Mul(x, x),
		"instruction set":   m.MulWith(17, mat.NewDense(3, 2, nil), x),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestNewValidatesAndCopies(t *testing.T) {
	for want, c := range map[string]struct{ start, columns []int32 }{
		"need 3 row starts":       {[]int32{0, 2}, []int32{0, 1}},
		"1 column indices":        {[]int32{0, 1, 2}, []int32{0}},
		"without falling":         {[]int32{0, 3, 2}, []int32{0, 1}},
		"from 0 to the number":    {[]int32{0, 1, 1}, []int32{0, 1}},
		"column 2, outside":       {[]int32{0, 1, 2}, []int32{0, 2}},
		"column -1, outside":      {[]int32{0, 1, 2}, []int32{-1, 0}},
		"column 1 after column 1": {[]int32{0, 2, 2}, []int32{1, 1}},
	} {
		if _, err := sparse.New(2, 2, c.start, c.columns, []float64{1, 2}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	columns, values := []int32{1, 0}, []float64{3, 4}
	m, err := sparse.New(2, 2, []int32{0, 1, 2}, columns, values)
	columns[0], values[1] = 99, 99
	if err != nil || !mat.Equal(m.T(), mat.NewDense(2, 2, []float64{0, 4, 3, 0})) {
		t.Errorf("got %v, %v", m, err)
	}
}
