package graphfile

import (
	"bytes"
	"iter"
	"strings"

	"github.com/apdperf/apdperf/internal/problem/textfile"
)

const convert = "save the graph as an edge list, a CSV matrix, Matrix Market, GraphML, GML or DOT"

func (b *builder) parse(raw []byte) error {
	if kind := binaryKind(raw); kind != "" {
		return b.fail(0, "%s is not a graph format that apdperf reads; %s", kind, convert)
	}
	text, err := textfile.Text(raw)
	if err != nil {
		return b.fail(0, "%v", err)
	}
	if b.Format == "" {
		var foreign string
		if b.Format, foreign = sniff(text); foreign != "" {
			return b.fail(0, "%s is not a graph format that apdperf reads; %s", foreign, convert)
		}
	}
	switch b.Format {
	case MatrixMarket:
		return b.readMatrixMarket(text)
	case GraphML:
		return b.readGraphML(text)
	case GML:
		return b.readGML(text)
	case DOT:
		return b.readDOT(text)
	}
	return b.readTable(text)
}

func binaryKind(raw []byte) string {
	switch {
	case textfile.IsWorkbook(raw):
		return "an Excel workbook"
	case bytes.HasPrefix(raw, []byte("\x93NUMPY")):
		return "a NumPy array"
	case bytes.HasPrefix(raw, []byte("MATLAB ")) && bytes.IndexByte(raw, 0) >= 0:
		return "a MATLAB file"
	}
	return ""
}

// sniff names the format that a text declares, or one that is not read. Both
// are empty for a table, which only its shape can tell.
func sniff(text []byte) (format, foreign string) {
	for _, line := range comments(text) {
		if strings.HasPrefix(line, "matrixmarket") {
			return MatrixMarket, ""
		}
	}
	head := &scanner{text: text[:min(len(text), 1<<16)], line: 1}
	head.skipSpace()
	start := head.text[head.at:]
	words := strings.Fields(strings.ToLower(string(start[:min(len(start), 200)])))
	if len(words) == 0 {
		return "", ""
	}
	switch first := words[0]; {
	case first[0] == '<' && bytes.Contains(start, []byte("<graphml")), first[0] == '<' && bytes.Contains(start, []byte(":graphml")):
		return GraphML, ""
	case first[0] == '<' && bytes.Contains(start, []byte("<gexf")):
		return "", "GEXF"
	case first == "<?xml" || first == "<!doctype" || strings.HasPrefix(first, "<html"):
		return "", "a web page, or XML other than GraphML,"
	case first[0] == '{' || first[0] == '[':
		return "", "JSON, or a list in brackets,"
	case first == "*vertices" || first == "*network":
		return "", "Pajek"
	case first == "version" && bytes.Contains(start, []byte("git-lfs")):
		return "", "a Git LFS pointer, which stands in for a file that was not downloaded,"
	case (first == "c" || first == "p") && isDIMACS(start):
		return "", "DIMACS"
	}
	return sniffLanguage(head), ""
}

func isDIMACS(text []byte) bool {
	for line := range bytes.Lines(text) {
		if words := bytes.Fields(line); len(words) > 0 && string(words[0]) != "c" {
			return len(words) == 4 && string(words[0]) == "p" && allDigits(string(words[2])) && !allDigits(string(words[1]))
		}
	}
	return false
}

// sniffLanguage tells GML and DOT by what follows the word "graph".
func sniffLanguage(s *scanner) string {
	for range 12 {
		word := s.next()
		switch {
		case word.is("graph") || word.is("digraph"):
			after := s.next()
			if after.kind == '[' {
				return GML
			}
			if after.kind == '{' || s.next().kind == '{' {
				return DOT
			}
			return ""
		case word.is("strict"):
		default:
			s.next() // the value of a GML key such as Creator
		}
	}
	return ""
}

// comments yields the comment lines at the top of a file, in lower case and
// without their marks, each with its line number.
func comments(text []byte) iter.Seq2[int, string] {
	return func(yield func(int, string) bool) {
		number := 0
		for line := range bytes.Lines(text) {
			number++
			if line = bytes.TrimSpace(line); len(line) == 0 {
				continue
			}
			if !textfile.IsComment(line) || !yield(number, strings.ToLower(strings.TrimLeft(string(line), "#%/ \t"))) {
				return
			}
		}
	}
}
