package sparse_test

import (
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/apdperf/apdperf/sparse"
)

// One mixing step on a directed ring of three agents.
func ExampleCSR_Mul() {
	c, err := sparse.New(3, 3, []int32{0, 2, 4, 6}, []int32{0, 2, 0, 1, 1, 2}, []float64{.5, .5, .5, .5, .5, .5})
	if err != nil {
		log.Fatal(err)
	}
	x, mixed := mat.NewDense(3, 2, []float64{2, 0, 4, 0, 8, 6}), mat.NewDense(3, 2, nil)
	if err := c.Mul(mixed, x); err != nil {
		log.Fatal(err)
	}
	fmt.Println(mixed.RawMatrix().Data)
	// Output: [5 3 3 0 6 3]
}
