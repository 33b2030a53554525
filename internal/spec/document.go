package spec

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2"
	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/apdperf/apdperf/internal/base/fault"
)

// A document is a spec as written, before any key is checked or defaulted.
type document struct {
	name    string
	top     table // the keys outside [[method]], dotted: "graph.agents"
	methods []methodTable

	warnings []string // about the text as a whole; see [Spec.Warnings]
}

type methodTable struct {
	table // "eta", "params.gamma"
	place
}

type table map[string]entry

// An entry is a value as TOML gives it: int64, float64, string, bool, []any,
// or map[string]any for a range.
type entry struct {
	value any
	place
}

// A place is where a key was written.
type place struct {
	source string // a file's name, or a whole --set argument
	line   int    // 0 in a flag
	dir    string // what relative paths start from
	flag   bool
	// restored marks a key from a manifest, whose paths may be of another system.
	restored bool

	// Where a string's source text starts, and that text, to place errors in formulas.
	column int
	quoted string
}

func (p place) String() string {
	if p.line == 0 {
		return p.source
	}
	return fmt.Sprintf("%s:%d", p.source, p.line)
}

func (p place) errorf(format string, args ...any) error {
	return fault.Input("%s: %s", p, fmt.Sprintf(format, args...))
}

// keys returns the table's keys in the order written, flags last, so that the
// first fault in a file is the one reported.
func (t table) keys() []string {
	keys := slices.Sorted(maps.Keys(t))
	slices.SortStableFunc(keys, func(a, b string) int { return t[a].order() - t[b].order() })
	return keys
}

func (p place) order() int {
	if p.flag {
		return maxBytes
	}
	return p.line
}

func (d *document) clone() *document {
	c := &document{name: d.name, top: maps.Clone(d.top), warnings: d.warnings}
	for _, m := range d.methods {
		c.methods = append(c.methods, methodTable{maps.Clone(m.table), m.place})
	}
	return c
}

// readDocument parses UTF-8 text with \n line ends.
func readDocument(text []byte, dir, name string) (*document, error) {
	var tree map[string]any
	if err := toml.Unmarshal(text, &tree); err != nil {
		return nil, syntaxError(text, name, err)
	}
	places := locate(text, place{source: name, dir: dir})
	d := &document{name: name, top: table{}}
	for _, key := range slices.Sorted(maps.Keys(tree)) {
		value, at := tree[key], places.of(key)
		inner, isTable := value.(map[string]any)
		switch {
		case key == "method":
			if err := d.addMethods(value, places); err != nil {
				return nil, err
			}
		case slices.Contains(sections, key) && isTable:
			for k, v := range inner {
				d.top[key+"."+k] = entry{v, places.of(key + "." + k)}
			}
		case slices.Contains(sections, key):
			return nil, at.errorf("%s is a section, not a value: write [%s] on a line, and its keys (%s) below it",
				key, key, strings.Join(sectionKeys(key), ", "))
		case findKey(key) == nil && (isTable || isTables(value)):
			return nil, at.errorf("unknown section [%s]: %s", key, fault.Suggest(key, append(slices.Clone(sections), "method")))
		case strings.Contains(key, "."):
			return nil, at.errorf("unknown key %q: write it without the quotes", key)
		default:
			d.top[key] = entry{value, at}
		}
	}
	return d, nil
}

func isTables(value any) bool {
	list, _ := value.([]any)
	return len(list) > 0 && !slices.ContainsFunc(list, func(v any) bool {
		_, ok := v.(map[string]any)
		return !ok
	})
}

func (d *document) addMethods(value any, places placeIndex) error {
	if !isTables(value) {
		return places.of("method").errorf(`each method is a block of its own: write [[method]], in double brackets, and name = "apd" below it`)
	}
	for i, block := range value.([]any) {
		path := "method." + strconv.Itoa(i)
		m := methodTable{table{}, places.of(path)}
		for key, v := range block.(map[string]any) {
			at := places.of(path + "." + key)
			if key != "params" {
				m.table[key] = entry{v, at}
				continue
			}
			params, ok := v.(map[string]any)
			if !ok {
				return at.errorf("params must be a table, such as params = { gamma = 0.3 }")
			}
			for k, v := range params {
				m.table[paramPrefix+k] = entry{v, places.of(path + "." + paramPrefix + k)}
			}
		}
		d.methods = append(d.methods, m)
	}
	return nil
}

// syntaxError explains a TOML error, with a remedy for the common mistakes.
func syntaxError(text []byte, name string, err error) error {
	cause := strings.TrimPrefix(err.Error(), "toml: ")
	if i := strings.Index(cause, "U+00"); i >= 0 && strings.ContainsFunc(cause, func(r rune) bool { return r > '~' }) {
		cause = strings.TrimRight(cause[:i], ": ") // the parser shows just the first byte of a wider character
	}
	var decode *toml.DecodeError
	if !errors.As(err, &decode) {
		return fault.Input("%s: not valid TOML: %s", name, cause)
	}
	row, column := decode.Position()
	line := ""
	if lines := bytes.Split(text, []byte("\n")); row >= 1 && row <= len(lines) {
		line = strings.TrimSpace(string(lines[row-1]))
	}
	return fault.Input("%s:%d:%d: not valid TOML: %s, in `%s`: %s", name, row, column, cause, shorten(line), syntaxRemedy(line, cause))
}

var greekKey = regexp.MustCompile(`(\w*[\p{Greek}\x{b5}][\w\p{Greek}]*)\s*=`)

func syntaxRemedy(line, cause string) string {
	_, value, assigns := strings.Cut(line, "=")
	value, _, _ = strings.Cut(value, "#")
	value = strings.TrimSpace(value)
	word := strings.TrimLeft(value, "[ ")
	_, numberErr := strconv.ParseFloat(strings.Replace(value, ",", ".", 1), 64)
	greek := greekKey.FindStringSubmatch(line)
	switch {
	case strings.Contains(cause, "already"):
		return "give each key and section once; a list makes an axis, and methods go in [[method]] blocks"
	case strings.ContainsAny(line, "“”‘’„"):
		return `use straight quotes (")`
	case strings.ContainsAny(line, "\u00a0\u2212\u2013\u200b"):
		return "retype the line: it holds a typographic space or dash"
	case greek != nil && strings.Contains(cause, "key"):
		return fmt.Sprintf("write %s for %s, since a key without quotes has only Latin letters", fault.Romanize(greek[1]), greek[1])
	case strings.HasPrefix(line, "```"):
		return "delete the lines of backticks, which came with the pasted text"
	case strings.Contains(value, `\`):
		return `write a Windows path in single quotes, 'C:\data\x.csv', or with forward slashes`
	case !assigns && !strings.HasPrefix(line, "["):
		return "write key = value, and start a comment with #; a data or graph file is not a spec, but goes in one as file = ..."
	case assigns && value == "":
		return "give the key a value, or delete the line"
	case strings.EqualFold(value, "true") || strings.EqualFold(value, "false"):
		return "write true and false in lower case"
	case numberErr == nil:
		return "write a number as 0.5 or 5e-1, with digits on both sides of a point, and several as [0.1, 0.5]"
	case word != "" && (word[0]|0x20 >= 'a' && word[0]|0x20 <= 'z' || word[0] == '/' || word[0] == '.'):
		return `put text in quotes, as in name = "apd"`
	}
	return `values look like 0.5, "text", [1, 2] or { from = 1, to = 10, count = 4 }`
}

func shorten(text string) string {
	if runes := []rune(text); len(runes) > 70 {
		return string(runes[:67]) + "..."
	}
	return text
}

// A placeIndex holds places by dotted path, with arrays of tables numbered: "method.0.eta".
type placeIndex map[string]place

// of returns the place of a path, or else of its nearest parent.
func (x placeIndex) of(path string) place {
	for {
		if p, ok := x[path]; ok {
			return p
		}
		path = path[:max(0, strings.LastIndexByte(path, '.'))]
	}
}

// locate finds the line of every key in valid TOML.
func locate(text []byte, file place) placeIndex {
	l := locator{text: text, file: file, index: placeIndex{"": file}, lineStarts: []int{0}}
	for i, c := range text {
		if c == '\n' {
			l.lineStarts = append(l.lineStarts, i+1)
		}
	}
	var parser unstable.Parser
	parser.Reset(text)
	prefix, blocks := "", 0
	for parser.NextExpression() {
		node := parser.Expression()
		if node.Kind == unstable.KeyValue {
			l.keyValue(prefix, node)
			continue
		}
		path, at := l.key("", node)
		if path == "method" && node.Kind == unstable.ArrayTable {
			blocks++
		}
		if rest, ok := strings.CutPrefix(path+".", "method."); ok && blocks > 0 {
			path = strings.TrimSuffix(fmt.Sprintf("method.%d.%s", blocks-1, rest), ".")
			l.index[path] = at
		}
		prefix = path
	}
	return l.index
}

type locator struct {
	text       []byte
	lineStarts []int
	file       place
	index      placeIndex
}

func (l *locator) at(offset uint32) place {
	p := l.file
	p.line, _ = slices.BinarySearch(l.lineStarts, int(offset)+1)
	p.column = int(offset) - l.lineStarts[p.line-1] + 1
	return p
}

// key records a node's dotted key and its parents, and returns its path.
func (l *locator) key(path string, node *unstable.Node) (string, place) {
	var at place
	for words := node.Key(); words.Next(); {
		path = strings.TrimPrefix(path+"."+string(words.Node().Data), ".")
		at = l.at(words.Node().Raw.Offset)
		if _, seen := l.index[path]; !seen {
			l.index[path] = at
		}
	}
	return path, at
}

func (l *locator) keyValue(prefix string, node *unstable.Node) {
	path, _ := l.key(prefix, node)
	l.value(path, node.Value())
}

func (l *locator) value(path string, node *unstable.Node) {
	switch node.Kind {
	case unstable.String:
		at := l.at(node.Raw.Offset)
		at.quoted = string(l.text[node.Raw.Offset:][:node.Raw.Length])
		l.index[path] = at
	case unstable.InlineTable:
		for pairs := node.Children(); pairs.Next(); {
			l.keyValue(path, pairs.Node())
		}
	case unstable.Array:
		for i, items := 0, node.Children(); items.Next(); i++ {
			if items.Node().Kind == unstable.InlineTable {
				l.value(path+"."+strconv.Itoa(i), items.Node())
			}
		}
	}
}

// within turns a line and column of a string's value, both from 1, into a place
// in the spec. Escapes shift the columns, so with them it names the string's start.
func (p place) within(line, column int) string {
	quotes := 1
	if strings.HasPrefix(p.quoted, `"""`) || strings.HasPrefix(p.quoted, `'''`) {
		quotes = 3
	}
	switch {
	case p.quoted == "" || p.quoted[0] == '"' && strings.Contains(p.quoted, `\`):
		return fmt.Sprintf("%s: line %d, column %d of the formula", p, line, column)
	case p.quoted[quotes] == '\n':
		line++ // TOML drops a newline that follows the opening quotes
	case line == 1:
		column += p.column + quotes - 1
	}
	return fmt.Sprintf("%s:%d:%d", p.source, p.line+line-1, column)
}

// forgetOverrides treats the keys that flags gave as the file's own, so that later flags override them too.
func (d *document) forgetOverrides() {
	tables := []table{d.top}
	for _, m := range d.methods {
		tables = append(tables, m.table)
	}
	for _, t := range tables {
		for key, e := range t {
			e.flag = false
			t[key] = e
		}
	}
}
