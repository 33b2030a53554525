package run_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/apdperf/apdperf/run"
)

// A second sweep into a folder does only the runs that the first did not.
func ExampleSweep() {
	dir, err := os.MkdirTemp("", "results")
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = os.RemoveAll(dir) }()

	const study = `
		iterations = 200

		[[method]]
		name = "apd"
		eta_l = [0.01, 0.02, 0.05]`
	for _, seeds := range []string{"seeds=2", "seeds=5"} {
		spec, err := run.Parse(study, seeds)
		if err != nil {
			fmt.Println(err)
			return
		}
		summary, err := run.Sweep(context.Background(), spec, dir, run.Options{})
		if err != nil {
			fmt.Println(err)
			return
		}
		fmt.Printf("%d runs: %d stored already, %d finished now\n", spec.Runs(), summary.Stored, summary.Finished)
	}
	// Output:
	// 6 runs: 0 stored already, 6 finished now
	// 15 runs: 6 stored already, 9 finished now
}

// Each needs no folder. Here it counts, for each step, how the seeds' runs ended.
func ExampleEach() {
	spec, err := run.Parse(`
		seeds = 4
		tolerance = 1e-6
		data.condition = 10

		[[method]]
		name = "push-diging"
		eta_l = [0.02, 5]`)
	if err != nil {
		log.Fatal(err)
	}
	statuses := map[float64]map[string]int{0.02: {}, 5: {}}
	err = run.Each(context.Background(), spec, run.Options{}, func(r run.Result) error {
		statuses[r.EtaL][r.Status]++
		return nil
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(statuses)
	// Output: map[0.02:map[converged:4] 5:map[diverged:4]]
}
