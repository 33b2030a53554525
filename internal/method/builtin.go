package method

import (
	"bytes"
	"embed"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/pelletier/go-toml/v2"

	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/method/formula"
)

//go:embed builtin/*.toml
var files embed.FS

// loaded caches built-in methods by name. Each is compiled when first asked for.
var loaded sync.Map

// Names lists the built-in methods in alphabetical order.
func Names() []string {
	entries, _ := files.ReadDir("builtin") // the folder is embedded, so it is there
	names := make([]string, len(entries))
	for i, entry := range entries {
		names[i] = strings.TrimSuffix(entry.Name(), ".toml")
	}
	slices.Sort(names)
	return names
}

// Lookup returns a built-in method; the same name gives the same pointer.
func Lookup(name string) (*Method, error) {
	if m, ok := loaded.Load(name); ok {
		return m.(*Method), nil
	}
	text, err := files.ReadFile("builtin/" + name + ".toml")
	if err != nil {
		return nil, fault.Input("there is no method %q; %s", name, Suggest(name))
	}
	m, err := decode(name, text)
	if err != nil {
		return nil, fmt.Errorf("built-in method %s: %v", name, err)
	}
	first, _ := loaded.LoadOrStore(name, m)
	return first.(*Method), nil
}

// All returns the built-in methods in the order of Names.
func All() []*Method {
	var all []*Method
	for _, name := range Names() {
		m, err := Lookup(name)
		if err != nil {
			panic(err) // an embedded file is broken, which no input can cause
		}
		all = append(all, m)
	}
	return all
}

// methodFile is the layout of a file under builtin/.
type methodFile struct {
	Title, Summary, Source string
	Kernel, Requires       string
	Init, Step, Estimate   string
	Param                  []paramEntry
}

type paramEntry struct {
	Name, About            string
	Default                any // a number or a formula
	Min, Above, Max, Below *float64
	Whole                  bool
	Tune                   *Span
}

func decode(name string, text []byte) (*Method, error) {
	var f methodFile
	if err := toml.NewDecoder(bytes.NewReader(text)).DisallowUnknownFields().Decode(&f); err != nil {
		return nil, err
	}
	kernel := slices.Index([]string{
		Formulas: "", Accelerated: "accelerated", AcceleratedSC: "accelerated-sc", PushDIGing: "push-diging", SubgradientPush: "subgradient-push",
	}, f.Kernel)
	if kernel < 0 {
		return nil, fmt.Errorf("there is no kernel %q", f.Kernel)
	}
	m := &Method{
		Name: name, Identity: name, Title: f.Title, Summary: f.Summary, Source: f.Source, Kernel: Kernel(kernel),
		Formulas: formula.Source{Init: f.Init, Step: f.Step, Estimate: f.Estimate},
	}
	for _, entry := range f.Param {
		p, err := entry.param()
		if err != nil {
			return nil, err
		}
		m.Params = append(m.Params, p)
	}
	return m, m.compile(f.Requires)
}

func (e paramEntry) param() (p Param, err error) {
	p = Param{Name: e.Name, About: e.About, Valid: anyNumber(), Tune: e.Tune}
	p.Valid.Whole = e.Whole
	if e.Min != nil {
		p.Valid.Min, p.Valid.OpenMin = *e.Min, false
	} else if e.Above != nil {
		p.Valid.Min = *e.Above
	}
	if e.Max != nil {
		p.Valid.Max, p.Valid.OpenMax = *e.Max, false
	} else if e.Below != nil {
		p.Valid.Max = *e.Below
	}
	switch d := e.Default.(type) {
	case int64:
		p.Default.Number = float64(d)
	case float64:
		p.Default.Number = d
	case string:
		p.Default, err = ParseValue(d)
	default:
		err = fmt.Errorf("%s has no default", e.Name)
	}
	return p, err
}
