package formula

// Cost is what one section of a Program costs.
type Cost struct {
	Messages  int // per live link: rounds of mixing, each depending on the one before
	Matrices  int // matrices mixed: p floats each per live link
	Columns   int // columns mixed: 1 float each per live link
	Gradients int // per agent
}

// Floats is the number of floats sent over each live link, with p features.
func (c Cost) Floats(p int) int64 { return int64(c.Matrices)*int64(p) + int64(c.Columns) }

// costOf adds up all that the roots need. Values that can be mixed at the same
// time share a message, so messages count the longest chain only.
func costOf(roots []*node) (total Cost) {
	nodes, _ := reachable(roots)
	rounds := map[*node]int{}
	for _, n := range nodes {
		for _, operand := range n.operands() {
			rounds[n] = max(rounds[n], rounds[operand])
		}
		if n.isLeaf() || n.code.operation().cost == nil {
			continue
		}
		c := n.code.operation().cost(n.kind)
		rounds[n] += c.Messages
		total.Messages = max(total.Messages, rounds[n])
		total.Matrices += c.Matrices
		total.Columns += c.Columns
		total.Gradients += c.Gradients
	}
	return total
}
