package fault

import (
	"fmt"
	"strings"

	"github.com/agnivade/levenshtein"
)

// Suggest is the remedy for a misspelt name: the nearest choice if one is
// near, and otherwise all of them.
func Suggest(name string, choices []string) string {
	nearest, least := "", 2+len(name)/4
	for _, choice := range choices {
		if d := distance(strings.ToLower(name), strings.ToLower(choice)); d < least {
			nearest, least = choice, d
		}
	}
	if nearest != "" {
		return fmt.Sprintf("did you mean %q?", nearest)
	}
	return "choose from " + strings.Join(choices, ", ")
}

// distance counts edits, and two neighbours swapped as one.
func distance(a, b string) int {
	for i := 1; i < len(a) && len(a) == len(b); i++ {
		if a[i-1] != b[i-1] {
			if a[i-1] == b[i] && a[i] == b[i-1] && a[i+1:] == b[i+1:] {
				return 1
			}
			break
		}
	}
	return levenshtein.ComputeDistance(a, b)
}
