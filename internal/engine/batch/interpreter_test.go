package batch

import (
	"fmt"
	"strings"
	"testing"

	"github.com/apdperf/apdperf/internal/method/formula"
)

func TestEveryArrayOperationHasOneEvaluator(t *testing.T) {
	for code := formula.Combine; code < formula.NumCodes; code++ {
		if e := evaluators[code]; (e.whole == nil) == (e.ranged == nil) {
			t.Errorf("%v needs exactly one evaluator", formula.Op{Code: code, Kind: formula.Matrix})
		}
	}
}

func TestAnOperationWithNoEvaluatorPanics(t *testing.T) {
	defer func() {
		if cause := fmt.Sprint(recover()); !strings.Contains(cause, "no evaluator for m0 = sqrt(m0)") {
			t.Errorf("recovered %s", cause)
		}
	}()
	new(interpreter).run([]formula.Op{{Code: formula.Sqrt, Kind: formula.Matrix}})
}
