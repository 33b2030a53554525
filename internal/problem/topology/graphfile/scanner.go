package graphfile

import (
	"bytes"
	"strings"
)

// A token's kind is one of these, or else its one character.
const (
	end      = 0
	word     = 'w' // a name or a number
	quoted   = 'q'
	arrow    = 'a' // -> or --
	unclosed = 'u' // a string or a comment that runs to the end of the file
)

type token struct {
	kind byte
	text string
	line int
}

func (t token) is(keyword string) bool { return t.kind == word && strings.EqualFold(t.text, keyword) }

func (t token) isValue() bool { return t.kind == word || t.kind == quoted }

func (t token) String() string {
	switch t.kind {
	case end:
		return "the end of the file"
	case unclosed:
		return "a string or comment that never closes"
	}
	return excerpt(t.text)
}

// A scanner splits GML and DOT into tokens.
type scanner struct {
	text     []byte
	at, line int
	// escapes says that \" does not close a string, as in DOT.
	escapes bool
	// firstLongString is the line of the first "string" that spans lines, or 0.
	firstLongString int
}

func (s *scanner) rest() []byte { return s.text[s.at:] }

func (s *scanner) advance(length int) []byte {
	passed := s.text[s.at : s.at+length]
	s.at, s.line = s.at+length, s.line+bytes.Count(passed, []byte{'\n'})
	return passed
}

// skipSpace passes blanks and comments.
func (s *scanner) skipSpace() {
	for s.at < len(s.text) {
		rest := s.rest()
		switch {
		case rest[0] == '\n':
			s.at, s.line = s.at+1, s.line+1
		case rest[0] <= ' ':
			s.at++
		case bytes.HasPrefix(rest, []byte("\u00a0")):
			s.at += 2
		case rest[0] == '#' || bytes.HasPrefix(rest, []byte("//")):
			comment, _, _ := bytes.Cut(rest, []byte{'\n'})
			s.at += len(comment)
		case bytes.HasPrefix(rest, []byte("/*")):
			comment, _, closed := bytes.Cut(rest[2:], []byte("*/"))
			if !closed {
				return
			}
			s.advance(len(comment) + 4)
		default:
			return
		}
	}
}

func (s *scanner) next() token {
	s.skipSpace()
	t, rest := token{line: s.line}, s.rest()
	length := 1
	switch {
	case len(rest) == 0:
		return t
	case rest[0] == '"' || rest[0] == '<' || bytes.HasPrefix(rest, []byte("/*")):
		if length = s.stringLength(rest); length == 0 {
			s.at, t.kind = len(s.text), unclosed
			return t
		}
		t.kind, t.text = quoted, string(s.advance(length)[1:length-1])
		if rest[0] == '"' && s.line > t.line && s.firstLongString == 0 {
			s.firstLongString = t.line
		}
		if s.escapes {
			t.text = strings.ReplaceAll(strings.ReplaceAll(t.text, "\\\n", ""), `\"`, `"`)
		}
		return t
	case isArrow(rest):
		t.kind, length = arrow, 2
	case inWord(rest[0]) || len(rest) > 1 && (rest[0] == '-' || rest[0] == '+' && !s.escapes) && inWord(rest[1]):
		t.kind, length = word, wordLength(rest)
	default:
		t.kind = rest[0]
	}
	t.text = string(rest[:length])
	s.at += length
	return t
}

// blameOpenQuote adds to a syntax error its likely cause. After a missing quote
// the strings run from one to the next, and the error shows only further down.
func (s *scanner) blameOpenQuote(b *builder, err error) error {
	if s.firstLongString == 0 {
		return err
	}
	return b.fail(s.firstLongString, "a string runs past the end of this line, so its closing quote may be missing; reading stopped at %s",
		strings.TrimPrefix(err.Error(), b.Path+", "))
}

func isArrow(text []byte) bool {
	return len(text) > 1 && text[0] == '-' && (text[1] == '>' || text[1] == '-')
}

func inWord(c byte) bool {
	return c|0x20 >= 'a' && c|0x20 <= 'z' || c >= '0' && c <= '9' || c == '_' || c == '.' || c >= 0x80
}

func wordLength(text []byte) int {
	numeric := text[0] <= '9'
	for i := 1; i < len(text); i++ {
		exponentSign := numeric && text[i-1]|0x20 == 'e' && (text[i] == '-' || text[i] == '+') && !isArrow(text[i:])
		if !inWord(text[i]) && !exponentSign || bytes.HasPrefix(text[i:], []byte("\u00a0")) {
			return i
		}
	}
	return len(text)
}

// stringLength measures "a string" or <a <b>nested</b> one>. It is 0 if there
// is no end, as for the only comments that skipSpace leaves.
func (s *scanner) stringLength(text []byte) int {
	depth := 1
	for i := 1; i < len(text); i++ {
		switch opener, c := text[0], text[i]; {
		case opener == '"' && c == '\\' && s.escapes:
			i++
		case opener == '<' && c == '<':
			depth++
		case opener == '"' && c == '"', opener == '<' && c == '>':
			if depth--; depth == 0 {
				return i + 1
			}
		}
	}
	return 0
}
