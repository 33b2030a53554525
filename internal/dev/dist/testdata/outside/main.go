// A program of another module, which may use only the public packages.
package main

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/apdperf/apdperf/run"
	"github.com/apdperf/apdperf/sparse"
)

func main() {
	spec, err := run.Parse("[[method]]\nname = 'apd'", "seeds=3", "iterations=10")
	if err != nil {
		log.Fatal(err)
	}
	summary, err := run.Sweep(context.Background(), spec, "results", run.Options{})
	if err != nil {
		log.Fatal(err)
	}
	diagonal, err := sparse.New(2, 2, []int32{0, 1, 2}, []int32{0, 1}, []float64{2, 3})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d runs, trace %g\n", summary.Finished, mat.DenseCopyOf(diagonal).Trace())
}
