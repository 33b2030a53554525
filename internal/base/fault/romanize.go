package fault

import (
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// greek spells the letters α to ω in Unicode's order, which has two sigmas.
var greek = strings.Fields(`alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho
	sigma sigma tau upsilon phi chi psi omega`)

// Greek and Cyrillic letters that look like Latin ones, and those Latin ones.
var (
	lookalikes = []rune("ΑΒΕΖΗΙΚΜΝΟΡΤΥΧАВЕКМНОРСТХаеорсхук")
	latin      = "ABEZHIKMNOPTYXABEKMHOPCTXaeopcxyk"
)

// Romanize writes a name that was pasted from a paper as a keyboard would type
// it: η and the italic 𝜂 become eta, Γ becomes Gamma, and w₁ becomes w1.
func Romanize(name string) string {
	var typed strings.Builder
	for _, r := range norm.NFKC.String(name) {
		switch i := slices.Index(lookalikes, r); {
		case i >= 0:
			typed.WriteByte(latin[i])
		case r >= 'α' && r <= 'ω':
			typed.WriteString(greek[r-'α'])
		case r >= 'Α' && r <= 'Ω':
			word := greek[r-'Α']
			typed.WriteString(strings.ToUpper(word[:1]) + word[1:])
		default:
			typed.WriteRune(r)
		}
	}
	return typed.String()
}

// IsGreekLetter reports whether name is one, in either alphabet.
func IsGreekLetter(name string) bool { return slices.Contains(greek, strings.ToLower(Romanize(name))) }
