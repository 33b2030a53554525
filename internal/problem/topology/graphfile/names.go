package graphfile

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
)

// Names holds the agents' ids in the order of their numbers.
type Names struct {
	numbers []int64
	texts   []string // nil if every id is an integer; else "" marks an integer
}

// Len returns the number of agents.
func (n *Names) Len() int { return len(n.numbers) }

// At returns an agent's id.
func (n *Names) At(agent int) string {
	if n.isText(agent) {
		return n.texts[agent]
	}
	return strconv.FormatInt(n.numbers[agent], 10)
}

func (n *Names) isText(agent int) bool { return n.texts != nil && n.texts[agent] != "" }

func (n *Names) allIntegers() bool { return all(n.texts, allDigits) }

// Select returns the names of the listed agents, in the list's order.
func (n *Names) Select(agents []int32) *Names {
	chosen := &Names{numbers: make([]int64, len(agents))}
	if n.texts != nil {
		chosen.texts = make([]string, len(agents))
	}
	for i, agent := range agents {
		chosen.numbers[i] = n.numbers[agent]
		if n.texts != nil {
			chosen.texts[i] = n.texts[agent]
		}
	}
	return chosen
}

func consecutiveNames(first, count int) *Names {
	names := &Names{numbers: make([]int64, count)}
	for i := range names.numbers {
		names.numbers[i] = int64(first + i)
	}
	return names
}

func namesOf(distinct []string) *Names {
	var ids idTable
	for _, id := range distinct {
		ids.text(id)
	}
	return &ids.Names
}

func identity(n int) []int32 {
	numbers := make([]int32, n)
	for i := range numbers {
		numbers[i] = int32(i)
	}
	return numbers
}

// An idTable numbers ids as they first appear.
type idTable struct {
	Names
	small  []int32 // by id: the agent's number plus 1, or 0
	large  map[int64]int32
	byText map[string]int32
}

// smallIDs bounds the ids that are looked up in a table, and so the table.
const smallIDs = 1 << 24

func (r *idTable) add(number int64, text string) int32 {
	if text != "" && r.texts == nil {
		r.texts = make([]string, len(r.numbers))
	}
	if r.texts != nil {
		r.texts = append(r.texts, text)
	}
	r.numbers = append(r.numbers, number)
	return int32(len(r.numbers) - 1)
}

func (r *idTable) integer(id int64) int32 {
	if id < 0 || id >= smallIDs {
		agent, known := r.large[id]
		if !known {
			if r.large == nil {
				r.large = map[int64]int32{}
			}
			agent = r.add(id, "")
			r.large[id] = agent
		}
		return agent
	}
	if int(id) >= len(r.small) {
		r.small = append(r.small, make([]int32, int(id)+1-len(r.small))...)
	}
	if r.small[id] == 0 {
		r.small[id] = r.add(id, "") + 1
	}
	return r.small[id] - 1
}

// text takes an id, which must not be empty, letter for letter.
func (r *idTable) text(id string) int32 {
	if number, ok := plainInteger(id); ok {
		return r.integer(number)
	}
	agent, known := r.byText[id]
	if !known {
		if r.byText == nil {
			r.byText = map[string]int32{}
		}
		id = strings.Clone(id) // or it would keep the whole file in memory
		agent = r.add(0, id)
		r.byText[id] = agent
	}
	return agent
}

// plainInteger reads an integer written the one way that At would write it.
func plainInteger(id string) (int64, bool) {
	digits := strings.TrimPrefix(id, "-")
	if digits == "" || len(digits) > 18 || digits[0] == '0' && len(id) > 1 {
		return 0, false
	}
	var number int64
	for i := range len(digits) {
		if digits[i]-'0' > 9 {
			return 0, false
		}
		number = 10*number + int64(digits[i]-'0')
	}
	if len(digits) < len(id) {
		number = -number
	}
	return number, true
}

func allDigits(text string) bool { return strings.Trim(text, "0123456789") == "" }

// finalOrder gives the final numbering: rising if every id is an integer, and else
// in the order of appearance. number maps the table's numbers to the final ones.
func (r *idTable) finalOrder() (names *Names, number []int32) {
	order := identity(r.Len())
	number = slices.Clone(order)
	if !r.allIntegers() {
		return r.Select(order), number
	}
	slices.SortFunc(order, func(a, b int32) int {
		if r.texts == nil || r.numbers[a] < 0 || r.numbers[b] < 0 {
			return cmp.Compare(r.numbers[a], r.numbers[b])
		}
		x, y := strings.TrimLeft(r.At(int(a)), "0"), strings.TrimLeft(r.At(int(b)), "0")
		return cmp.Or(cmp.Compare(len(x), len(y)), cmp.Compare(x, y), cmp.Compare(a, b))
	})
	for place, agent := range order {
		number[agent] = int32(place)
	}
	return r.Select(order), number
}
