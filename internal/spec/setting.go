package spec

import (
	"slices"
	"sort"
	"strings"

	"github.com/apdperf/apdperf/internal/method"
)

// A Setting is one point of the axes of one [[method]] block.
type Setting struct {
	Label     string
	Block     int
	Method    *method.Method
	Eta, EtaL float64                 // the one that the spec did not give is 0
	Params    map[string]method.Value // every parameter, defaults included
}

// Step is the setting's η on an instance whose smoothness constant is l.
func (s Setting) Step(l float64) float64 {
	if s.Eta != 0 {
		return s.Eta
	}
	return s.EtaL / l
}

// Fields lists "eta" or "eta_l", whichever the spec gave, and then the
// parameters: "w1", or for a custom method "params.gamma". A formula is a string.
func (s Setting) Fields() []Field {
	fields := make([]Field, 1, 1+len(s.Params))
	fields[0] = Field{"eta", s.Eta}
	if s.Eta == 0 {
		fields[0] = Field{"eta_l", s.EtaL}
	}
	for _, p := range s.Method.Params {
		if v, ok := s.Params[p.Name]; ok {
			fields = append(fields, Field{s.Method.Key(p.Name), fieldValue(v)})
		}
	}
	return fields
}

// Value returns the value of one of the setting's Fields, or nil.
func (s Setting) Value(key string) any { return valueOf(s.Fields(), key) }

func fieldValue(v method.Value) any {
	if v.Formula != nil {
		return v.String()
	}
	return v.Number
}

// A Block is one [[method]] block: settings First to First+Settings-1.
type Block struct {
	Label           string
	Method          *method.Method
	First, Settings int
	// Axes has every key of Setting.Fields, with one value or several. The step varies fastest.
	Axes []Axis

	written table
}

// Gives reports whether the spec wrote a key of the block, and did not leave it to its default.
func (b Block) Gives(key string) bool {
	_, ok := b.written[key]
	return ok
}

type block struct {
	Block
	grid     grid
	formulas map[string]method.Value // the grid's strings, parsed
	identity string
	kept     []int // the grid's points that are settings; nil: all
}

// Blocks lists the [[method]] blocks in the order written.
func (s *Spec) Blocks() []Block {
	blocks := make([]Block, len(s.blocks))
	for i, b := range s.blocks {
		blocks[i] = b.Block
	}
	return blocks
}

// Settings is the number of settings over all blocks.
func (s *Spec) Settings() int { return s.settings }

// Setting returns setting j. A block's settings are consecutive.
func (s *Spec) Setting(j int) Setting {
	index := sort.Search(len(s.blocks), func(i int) bool { return s.blocks[i].First+s.blocks[i].Settings > j })
	b := s.blocks[index]
	if j -= b.First; b.kept != nil {
		j = b.kept[j]
	}
	return b.setting(index, j)
}

func (b *block) setting(index, point int) Setting {
	s := Setting{Label: b.Label, Block: index, Method: b.Method, Params: make(map[string]method.Value, len(b.grid)-1)}
	b.grid.point(point, func(axis int, value any) {
		switch key := b.grid[axis].Key; key {
		case "eta":
			s.Eta = value.(float64)
		case "eta_l":
			s.EtaL = value.(float64)
		default:
			s.Params[strings.TrimPrefix(key, paramPrefix)] = b.paramValue(value)
		}
	})
	return s
}

func (b *block) paramValue(value any) method.Value {
	if x, ok := value.(float64); ok {
		return method.Value{Number: x}
	}
	return b.formulas[value.(string)]
}

func (b *block) digest(s Setting) Digest {
	return sum(appendFields(appendValue(make([]byte, 0, 256), b.identity), s.Fields()))
}

// numberSettings numbers the settings. Blocks may share a label, say a
// coarse grid and a fine one; a setting that both have then counts once.
func (s *Spec) numberSettings() {
	seen := map[string]map[Digest]bool{}
	s.settings = 0
	for index, b := range s.blocks {
		b.First, b.Settings = s.settings, int(b.grid.size())
		if slices.ContainsFunc(s.blocks, func(other *block) bool { return other != b && other.Label == b.Label }) {
			if seen[b.Label] == nil {
				seen[b.Label] = map[Digest]bool{}
			}
			b.kept = []int{}
			for point := range b.Settings {
				if digest := b.digest(b.setting(index, point)); !seen[b.Label][digest] {
					seen[b.Label][digest] = true
					b.kept = append(b.kept, point)
				}
			}
			b.Settings = len(b.kept)
		}
		s.settings += b.Settings
	}
}
