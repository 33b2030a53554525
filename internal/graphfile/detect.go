package graphfile

import (
	"strings"

	"github.com/apdperf/apdperf/internal/input"
)

func (b *builder) parse(raw []byte) error {
	text, err := input.Text(raw)
	if err != nil {
		return b.fail(0, "%v", err)
	}
	b.Format = EdgeList
	for i, line := range strings.Split(string(text), "\n") {
		cells := strings.Fields(line)
		if len(cells) == 0 || line[0] == '#' {
			continue
		}
		if len(cells) < 2 {
			return b.fail(i+1, "a link needs a sender and a receiver")
		}
		b.link(b.roll.text(cells[0]), b.roll.text(cells[1]), noWeight())
	}
	return nil
}
