package graphfile

import (
	"bytes"
	"iter"
	"strings"

	"github.com/apdperf/apdperf/internal/problem/textfile"
)

// opening returns a scanner over the start of a text, past blanks and comments.
func opening(text []byte) *scanner {
	s := &scanner{text: text[:min(len(text), 1<<16)], line: 1}
	s.skipSpace()
	return s
}

// withoutFence takes off the ``` lines around a text that was pasted from Markdown.
// The other lines keep their numbers.
func withoutFence(text []byte) (inner []byte, fenced bool) {
	fence := []byte("```")
	inner, fenced = bytes.CutSuffix(bytes.TrimRight(text, " \n"), fence)
	if start := bytes.IndexByte(inner, '\n'); fenced && start > 0 && bytes.HasPrefix(inner, fence) {
		return inner[start:], true
	}
	return text, false
}

func isMatrixMarket(text []byte) bool {
	for _, line := range comments(text) {
		if strings.HasPrefix(line, "matrixmarket") {
			return true
		}
	}
	return false
}

func isGraphML(text []byte) bool {
	start := opening(text).rest()
	return bytes.HasPrefix(start, []byte("<")) && (bytes.Contains(start, []byte("<graphml")) || bytes.Contains(start, []byte(":graphml")))
}

func isGML(text []byte) bool { return bracketAfterGraph(opening(text)) == '[' }

func isDOT(text []byte) bool { return bracketAfterGraph(opening(text)) == '{' }

// unreadTextFormat names a text format that is recognised only to be refused.
func unreadTextFormat(text []byte) string {
	start := opening(text).rest()
	words := strings.Fields(strings.ToLower(string(start[:min(len(start), 200)])))
	if len(words) == 0 {
		return ""
	}
	switch first := words[0]; {
	case first[0] == '<' && bytes.Contains(start, []byte("<gexf")):
		return "GEXF"
	case first == "<?xml" || first == "<!doctype" || strings.HasPrefix(first, "<html"):
		return "a web page, or XML other than GraphML,"
	case first[0] == '[' && bytes.Contains(text[:min(len(text), 1<<16)], []byte("\x1b[")):
		return "text with a terminal's colour codes"
	case first[0] == '{' || first[0] == '[':
		return "JSON, or a list in brackets,"
	case first == "*vertices" || first == "*network":
		return "Pajek"
	case first == "version" && bytes.Contains(start, []byte("git-lfs")):
		return "a Git LFS pointer, which stands in for a file that was not downloaded,"
	case (first == "c" || first == "p") && isDIMACS(start):
		return "DIMACS"
	}
	return ""
}

func isDIMACS(text []byte) bool {
	for line := range bytes.Lines(text) {
		if words := bytes.Fields(line); len(words) > 0 && string(words[0]) != "c" {
			return len(words) == 4 && string(words[0]) == "p" && allDigits(string(words[2])) && !allDigits(string(words[1]))
		}
	}
	return false
}

// bracketAfterGraph returns the bracket that follows the word "graph" near the
// start: [ in GML, { in DOT, or else 0.
func bracketAfterGraph(s *scanner) byte {
	for range 12 {
		word := s.next()
		switch {
		case word.is("graph") || word.is("digraph"):
			after := s.next()
			if after.kind == '[' {
				return '['
			}
			if after.kind == '{' || s.next().kind == '{' {
				return '{'
			}
			return 0
		case word.is("strict"):
		default:
			s.next() // the value of a GML key such as Creator
		}
	}
	return 0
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
