package method

import (
	"fmt"
	"slices"
	"strings"

	"github.com/apdperf/apdperf/internal/base/fault"
)

// relatives maps well-known methods that are not built in, and other names of
// those that are, to the closest built-in one.
var relatives = map[string]string{
	"dgd": "subgradient-push", "dsgd": "subgradient-push", "dpsgd": "subgradient-push",
	"sgp": "subgradient-push", "pushsum": "subgradient-push", "gradientpush": "subgradient-push",
	"diging": "push-diging", "gt": "push-diging", "dgt": "push-diging", "gradienttracking": "push-diging",
	"dextra": "extra-push", "exactdiffusion": "nids", "d2": "nids",
}

// Suggest is the remedy for a name that no method has.
func Suggest(name string) string {
	bare := strings.NewReplacer("-", "", "_", "", " ", "").Replace(strings.ToLower(name))
	if relative, ok := relatives[bare]; ok {
		return fmt.Sprintf("the closest built-in one is %q; 'apdperf methods %[1]s' prints its formulas to edit", relative)
	}
	choices := append(Names(), CustomName)
	// A name such as dagm is a central method's with a letter put in front, and means its decentralized form.
	if nearest := fault.Nearest(name, choices); isCentral(nearest) && !strings.HasPrefix(bare, nearest[:1]) {
		choices = slices.DeleteFunc(choices, isCentral)
	}
	return fault.Suggest(name, choices)
}

func isCentral(name string) bool {
	if !slices.Contains(Names(), name) {
		return false
	}
	m, err := Lookup(name)
	return err == nil && m.Central
}
