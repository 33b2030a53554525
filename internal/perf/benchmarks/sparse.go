package benchmarks

import (
	"context"

	"math/rand/v2"

	"github.com/apdperf/apdperf/internal/problem/dataset"
	"github.com/apdperf/apdperf/internal/problem/instance"
	"github.com/apdperf/apdperf/internal/problem/objective"
	"github.com/apdperf/apdperf/kernel"
	"github.com/apdperf/apdperf/sparse"
)

// The kinds of made-up sparse rows. All average the 14 nonzeros of the LIBSVM file a9a.
const (
	evenRows   = "sparse" // each has just 14
	unevenRows = "uneven" // from none to most of the features
	binaryRows = "binary" // 14 ones, as in a9a itself
)

// a9aShape is logistic regression on sparse data of a9a's size.
func a9aShape(isa kernel.ISA, rows string, runs int) study {
	return study{isa: isa, method: "apd", problem: "logistic", agents: 50, features: 123, samples: 650, runs: runs, sparseRows: rows, sets: ridge}
}

// makeSparse replaces the instance's data with the study's sparse rows.
func (s study) makeSparse(ctx context.Context, in *instance.Instance) (err error) {
	const nonzeros = 14
	random := rand.New(rand.NewPCG(1, 2))
	data := dataset.Partition{Features: s.features, Start: []int{0}}
	start, columns, values := []int32{0}, []int32(nil), []float64(nil)
	for range s.agents {
		for range s.samples {
			left := nonzeros
			if s.sparseRows == unevenRows {
				left = int(0.5 + nonzeros*random.ExpFloat64())
			}
			for c := 0; left > 0 && c < s.features; c++ {
				if random.IntN(s.features-c) >= left {
					continue
				}
				value := 1.0
				if s.sparseRows != binaryRows {
					value = random.NormFloat64()
				}
				columns, values, left = append(columns, int32(c)), append(values, value), left-1
			}
			start, data.Labels = append(start, int32(len(values))), append(data.Labels, float64(2*random.IntN(2)-1))
		}
		data.Start = append(data.Start, len(data.Labels))
	}
	if data.Sparse, err = sparse.New(data.Rows(), data.Features, start, columns, values); err != nil {
		return err
	}
	in.Problem, err = objective.New(ctx, &data, objective.Options{Loss: in.Problem.SampleLoss, Mu: in.Problem.Mu})
	return err
}
