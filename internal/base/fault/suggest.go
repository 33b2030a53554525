package fault

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/agnivade/levenshtein"
)

// Suggest is the remedy for a misspelt name: the nearest choice if one is
// near, and otherwise all of them.
func Suggest(name string, choices []string) string {
	if nearest := Nearest(name, choices); nearest != "" {
		return fmt.Sprintf("did you mean %q?", nearest)
	}
	return "choose from " + strings.Join(choices, ", ")
}

// Nearest returns the choice that was probably meant by name, or "".
func Nearest(name string, choices []string) string {
	if same := SameWord(name, choices); same != "" {
		return same
	}
	nearest, least := "", 2+utf8.RuneCountInString(name)/4
	for _, choice := range choices {
		// A choice must keep something of the name, or any short one would be near.
		longer := max(utf8.RuneCountInString(name), utf8.RuneCountInString(choice))
		if d := distance(strings.ToLower(name), strings.ToLower(choice)); d < min(least, longer) {
			nearest, least = choice, d
		}
	}
	return nearest
}

// SameWord returns the choice that differs from name only in capitals or in its
// alphabet, as eta does from η, or "".
func SameWord(name string, choices []string) string {
	same, typed := "", Romanize(name)
	for _, choice := range choices {
		if spelled := Romanize(choice); spelled == typed {
			return choice
		} else if same == "" && strings.EqualFold(spelled, typed) {
			same = choice
		}
	}
	return same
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
