package tune

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/apdperf/apdperf/internal/analysis/rank"
	"github.com/apdperf/apdperf/internal/method"
	"github.com/apdperf/apdperf/internal/spec"
)

// space is the settings that one labelled method may take.
type space struct {
	base       spec.Setting // its first setting in the spec
	dimensions []dimension
	held       []string // numbers that the spec fixes, and that could be tuned
}

// dimension is a parameter that is searched: over a span, or among choices.
type dimension struct {
	method.Param
	span    method.Span
	choices []method.Value
}

// point is a place in a space.
type point struct {
	step float64 // eta or eta_l, as the spec has it
	// at has a coordinate from 0 to 1 for each dimension. Nil stands for the base's parameters.
	at []float64
}

// readSpaces joins blocks that share a label, as a ranking does.
func readSpaces(s *spec.Spec) []*space {
	var labels []string
	blocks := map[string][]spec.Block{}
	for _, b := range s.Blocks() {
		if blocks[b.Label] == nil {
			labels = append(labels, b.Label)
		}
		blocks[b.Label] = append(blocks[b.Label], b)
	}
	spaces := make([]*space, len(labels))
	for i, label := range labels {
		sp := &space{base: s.Setting(blocks[label][0].First)}
		for _, p := range sp.base.Method.Params {
			sp.add(p, givenValues(blocks[label], sp.base.Method.Key(p.Name)))
		}
		spaces[i] = sp
	}
	return spaces
}

// givenValues lists the distinct values of a key, or none if no block gives it.
func givenValues(blocks []spec.Block, key string) (values []method.Value) {
	if !slices.ContainsFunc(blocks, func(b spec.Block) bool { return b.Gives(key) }) {
		return nil
	}
	seen := map[any]bool{}
	for _, b := range blocks {
		for _, axis := range b.Axes {
			for i := 0; axis.Key == key && i < axis.Len(); i++ {
				if given := axis.Value(i); !seen[given] {
					seen[given] = true
					values = append(values, toValue(given))
				}
			}
		}
	}
	return values
}

func toValue(given any) method.Value {
	if text, ok := given.(string); ok {
		v, _ := method.ParseValue(text) // the spec has parsed it before
		return v
	}
	x, _ := rank.Number(given)
	return method.Value{Number: x}
}

func (sp *space) add(p method.Param, given []method.Value) {
	d := dimension{Param: p}
	switch hasFormula := slices.ContainsFunc(given, func(v method.Value) bool { return v.Formula != nil }); {
	case len(given) == 0 && p.Tune == nil:
		return
	case len(given) == 0:
		d.span = *p.Tune
	case len(given) == 1:
		if !hasFormula && sp.base.Method.Name == method.CustomName {
			sp.held = append(sp.held, p.Name)
		}
		return
	case hasFormula || p.Valid.Whole:
		d.choices = given
	default:
		d.span = method.Span{From: math.Inf(1), To: math.Inf(-1)}
		for _, v := range given {
			d.span.From, d.span.To = min(d.span.From, v.Number), max(d.span.To, v.Number)
		}
		d.span.Log = d.span.From > 0 && d.span.To >= 10*d.span.From
	}
	sp.dimensions = append(sp.dimensions, d)
}

// rounded keeps three digits, so that what is tried is what a user would type.
func rounded(x float64) float64 { return toDigits(x, 3) }

func toDigits(x float64, digits int) float64 {
	x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'e', digits-1, 64), 64)
	return x
}

func (d *dimension) value(at float64) method.Value {
	s := d.span
	x := (1-at)*s.From + at*s.To
	switch {
	case d.choices != nil:
		return d.choices[min(int(at*float64(len(d.choices))), len(d.choices)-1)]
	case at == 0 || at == 1:
	case s.Log:
		x = rounded(math.Exp((1-at)*math.Log(s.From) + at*math.Log(s.To)))
	default: // a narrow span, such as 0.99 to 0.999, needs more digits
		x = toDigits(x, 3+int(max(0, math.Log10(math.Abs(x)/(s.To-s.From)))))
	}
	return method.Value{Number: min(max(x, s.From), s.To)}
}

func (sp *space) setting(p point) spec.Setting {
	s := sp.base
	if s.Eta != 0 {
		s.Eta = rounded(p.step)
	} else {
		s.EtaL = rounded(p.step)
	}
	s.Params = maps.Clone(s.Params)
	for i, at := range p.at {
		s.Params[sp.dimensions[i].Name] = sp.dimensions[i].value(at)
	}
	return s
}

// keys lists the parameters that are searched, as a spec names them.
func (sp *space) keys() (keys []string) {
	for _, d := range sp.dimensions {
		keys = append(keys, sp.base.Method.Key(d.Name))
	}
	return keys
}

func (sp *space) heldNote() string {
	if len(sp.held) == 0 {
		return ""
	}
	return fmt.Sprintf("%s: not tuning %s; to tune a parameter, give the ends of its range, as in %s = [0, 0.9]",
		sp.base.Label, strings.Join(sp.held, ", "), sp.held[0])
}

// warnings says why the best setting found may not be the method's best.
func (sp *space) warnings(best trial, c spec.Case) (notes []string) {
	switch {
	case best.score.noProgress():
		return []string{"no setting that was tried lowers the loss on most seeds"}
	case !best.score.reaches:
		notes = append(notes, fmt.Sprintf("no setting reached a loss of %g in %d iterations, so the lowest final loss decided; raise iterations or the tolerance",
			c.Tolerance, c.Iterations))
	case 5*best.score.missed > best.score.seeds:
		notes = append(notes, fmt.Sprintf("the best setting by the median fails on %d of %d tuning seeds; take a shorter step if every seed must converge",
			best.score.missed, best.score.seeds))
	}
	for i, at := range best.at {
		// As in a ranking, 0 means switched off, and nothing lies past the valid values.
		d := &sp.dimensions[i]
		if x := d.value(at).Number; d.choices == nil && (at == 0 || at == 1) && x != 0 && x != d.Valid.Min && x != d.Valid.Max {
			notes = append(notes, fmt.Sprintf("the best %s, %g, is at the end of the range searched; give a wider one in place of [%g, %g]",
				d.Name, x, d.span.From, d.span.To))
		}
	}
	return notes
}
