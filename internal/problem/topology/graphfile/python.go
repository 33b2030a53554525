package graphfile

import (
	"bytes"
	"regexp"
	"slices"
	"strings"

	"github.com/apdperf/apdperf/internal/problem/textfile"
)

// Tables that Python printed hold tuples and dictionaries. This file rewrites
// them as plain cells.

// Within brackets, each of separators is swapped for the control character at
// the same place in masks, so that a tuple stays one cell.
const separators, masks = " \t,;|{", "\x01\x02\x03\x04\x05\x06"

// toPlainCells rewrites the forms that are not plain cells: "a b {'weight': 3}",
// "(0, 1) (0, 2)", "(a, b)", "a -> b" and a closing ";". Lines keep their numbers.
func (t *table) toPlainCells(text []byte) ([]byte, error) {
	if !slices.ContainsFunc([]string{"{", "(", "[", "->", ";\n", "\u00a0"}, func(mark string) bool { return bytes.Contains(text, []byte(mark)) }) {
		return text, nil
	}
	unwrap := t.Format != AdjacencyList && linksAreTuples(text) && t.corrects()
	plain, number := make([]byte, 0, len(text)), 0
	for raw := range bytes.Lines(text) {
		if number++; textfile.IsComment(raw) {
			plain = append(plain, raw...)
			continue
		}
		line := strings.TrimRight(strings.ReplaceAll(string(raw), "\u00a0", " "), "; \t\n")
		if unwrap {
			line, _ = unwrapTuple(line)
		}
		if masked := maskBrackets(line); masked != line && t.corrects() {
			line, t.masked = masked, true
		}
		if open := strings.IndexByte(line, '{'); open > 1 && strings.HasSuffix(strings.TrimSuffix(line, `"`), "}") && strings.Contains(" \t,;|\"", line[open-1:open]) {
			if hasSpacedNames(line[:open]) && !t.asReleased {
				return nil, t.fail(number, "there are more than two words before the attributes, so %s", spacedNames)
			}
			line, t.hasAttributes = strings.TrimSuffix(line[:open], `"`)+weightAttribute(line[open:]), true
		}
		if strings.HasPrefix(line, "(") && strings.Contains(line, ") (") && strings.Count(line, "(") == 2 && !t.corrects() {
			line = strings.ReplaceAll(line, ") ", ")\t")
		}
		if !strings.ContainsAny(line, `",;<`) {
			line = strings.Replace(line, "->", " ", 1)
		}
		plain = append(append(plain, line...), '\n')
	}
	return plain, nil
}

// hasSpacedNames reports whether the text before a line's attributes is parted
// by spaces into more than two names.
func hasSpacedNames(ids string) bool {
	if trimmed := strings.TrimRight(ids, " "); trimmed == ids || trimmed == "" || strings.Contains(ids, "\t") || strings.ContainsAny(trimmed[len(trimmed)-1:], ",;|") {
		return false
	}
	rows := textfile.NewRows([]byte(strings.Replace(ids, "->", " ", 1)), textfile.Blanks)
	return rows.Next() && len(rows.Cells) > 2 && slices.ContainsFunc(rows.Cells, isWord)
}

// closingBracket returns the place of the bracket that closes the one at the
// start of text, or -1. It passes over Python's strings.
func closingBracket(text string) int {
	depth := 0
	for i := 0; i < len(text); i++ {
		switch c := text[i]; c {
		case '(', '[':
			depth++
		case ')', ']':
			if depth--; depth == 0 {
				return i
			}
		case '\'', '"':
			if strings.IndexByte("([, ", text[i-1]) >= 0 {
				i += strings.IndexByte(text[i+1:], c) + 1
			}
		}
	}
	return -1
}

// maskBrackets hides the separators within brackets, up to any attributes.
func maskBrackets(line string) string {
	if !strings.ContainsAny(line, "([") {
		return line
	}
	masked, quoted := []byte(line), false
	for i := 0; i < len(line) && (quoted || line[i] != '{'); i++ {
		if quoted = quoted != (line[i] == '"'); quoted || line[i] != '(' && line[i] != '[' {
			continue
		}
		length := closingBracket(line[i:])
		if length < 0 {
			break
		}
		translate(masked[i:i+length], separators, masks)
		i += length
	}
	return string(masked)
}

// translate swaps each character of from for the one at the same place in to.
func translate(text []byte, from, to string) {
	for i, c := range text {
		if k := strings.IndexByte(from, c); k >= 0 {
			text[i] = to[k]
		}
	}
}

var numpyScalar = regexp.MustCompile(`np\.\w+\(([^()]*)\)`)

// unwrapTuple turns "(0, 1)," into "0, 1", and "(0, 1): 0.5" into "0, 1,0.5".
func unwrapTuple(line string) (string, bool) {
	text := strings.Trim(line, ", \t")
	if !strings.HasPrefix(text, "(") {
		return line, false
	}
	end := closingBracket(text)
	if end < 0 {
		return line, false
	}
	items, rest := text[1:end], strings.TrimLeft(text[end+1:], ":,; \t")
	switch {
	case rest == "":
	case isNumber(rest) || rest[0] == '{':
		items += "," + rest
	default:
		return line, false
	}
	return numpyScalar.ReplaceAllString(items, "$1"), true
}

// linksAreTuples reports whether each row below any header is one tuple.
func linksAreTuples(text []byte) bool {
	tuples, others := 0, 0
	for line := range bytes.Lines(text) {
		if line = bytes.TrimSpace(line); isBlankOrComment(line) {
			continue
		}
		if _, ok := unwrapTuple(strings.TrimRight(string(line), "; ")); ok {
			tuples++
		} else if others++; tuples > 0 || others > 2 || line[0] == '(' {
			return false
		}
	}
	return tuples > 0
}

// weightAttribute returns the weight in a Python dictionary, if there is one.
func weightAttribute(dictionary string) string {
	for _, key := range []string{`'weight'`, `"weight"`} {
		if _, rest, found := strings.Cut(dictionary, key); found {
			rest = strings.TrimLeft(rest, `": `)
			value := rest[:max(strings.IndexAny(rest, ",}"), 0)]
			if _, inner, wrapped := strings.Cut(value, "("); wrapped { // np.float64(0.5)
				value = inner
			}
			return strings.Trim(value, `'") `)
		}
	}
	return ""
}
