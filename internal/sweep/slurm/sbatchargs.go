package slurm

import (
	"cmp"
	"slices"
	"strings"
)

// An sbatchOption is one of the options that the user passes on to sbatch.
type sbatchOption struct {
	name  string // in full if apdperf knows it, else as written; "" for a word that is no option
	value string
	words []string // as sbatch is to get it
}

// sbatch's options that apdperf must recognise, with those that take no value in the next word.
var (
	withValue    = []string{"array", "clusters", "error", "output", "time", "wrap"}
	withoutValue = []string{
		"contiguous", "exclusive", "get-user-env", "help", "hold", "ignore-pbs", "nice", "no-kill", "no-requeue", "overcommit",
		"oversubscribe", "parsable", "propagate", "quiet", "reboot", "requeue", "spread-job", "test-only", "usage", "use-min-nodes",
		"verbose", "version", "wait",
	}
	shortNames = map[byte]string{
		'a': "array", 'M': "clusters", 'e': "error", 'o': "output", 't': "time",
		'h': "help", 'H': "hold", 'k': "no-kill", 'O': "overcommit", 's': "oversubscribe", 'Q': "quiet", 'v': "verbose", 'V': "version", 'W': "wait",
	}
)

// parseSbatch reads options as sbatch does: a long name may be cut short, short
// ones may be joined as in -HQ, and a value may be the next word.
func parseSbatch(args []string) (options []sbatchOption) {
	for len(args) > 0 {
		word := args[0]
		args = args[1:]
		var (
			o        sbatchOption
			hasValue bool
		)
		switch {
		case len(word) < 2 || word[0] != '-' || word == "--":
			hasValue = true
		case word[1] == '-':
			o.name, o.value, hasValue = strings.Cut(word[2:], "=")
			o.name = fullName(o.name)
		default:
			o.name = cmp.Or(shortNames[word[1]], word[:2])
			if len(word) > 2 && o.name != "no-kill" && slices.Contains(withoutValue, o.name) {
				word, args = word[:2], append([]string{"-" + word[2:]}, args...)
			}
			o.value, hasValue = word[2:], len(word) > 2
		}
		o.words = []string{word}
		// An unknown option may be a later Slurm's, and take no value.
		if !hasValue && !slices.Contains(withoutValue, o.name) && len(args) > 0 && (slices.Contains(withValue, o.name) || !strings.HasPrefix(args[0], "-")) {
			o.value, o.words, args = args[0], []string{word, args[0]}, args[1:]
		}
		options = append(options, o)
	}
	return options
}

// fullName completes an abbreviation. sbatch itself refuses one that is ambiguous.
func fullName(start string) string {
	for _, name := range slices.Concat(withValue, withoutValue) {
		if start != "" && strings.HasPrefix(name, start) {
			return name
		}
	}
	return start
}
