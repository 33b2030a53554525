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
		if d := levenshtein.ComputeDistance(strings.ToLower(name), strings.ToLower(choice)); d < least {
			nearest, least = choice, d
		}
	}
	if nearest != "" {
		return fmt.Sprintf("did you mean %q?", nearest)
	}
	return "choose from " + strings.Join(choices, ", ")
}
