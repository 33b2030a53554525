package batch

import (
	"slices"

	"github.com/apdperf/apdperf/internal/abi"
)

// prefetchOffsets lists, for each agent, the state that is needed next and is
// not in cache: its last gradient, and the rows that the next agent will write
// and mix. Every agent gets the same count of entries.
func (f *fused) prefetchOffsets() (offsets []int32, count int) {
	const recentAgents, mostRows = 4, 6 // rows that the last recentAgents agents mixed are still in L2
	w, agents := f.weights, int32(f.shape.Agents)
	matrixBytes, matrices := int32(8*f.Row()), int32(f.Update.Matrices())
	lists := make([][]int32, agents)
	lastUse := slices.Repeat([]int32{-recentAgents - 1}, int(agents))
	for i := range agents {
		add := func(first, bytes, array int32) {
			for at := first; at < first+bytes; at += int32(8 * abi.PrefetchVectors * f.Width) {
				lists[i] = append(lists[i], at+array)
			}
		}
		for _, sender := range w.from[w.start[i]:w.start[i+1]] {
			lastUse[sender] = i
		}
		if matrices > 1 {
			add(i*matrixBytes, matrixBytes, abi.InPrevGradient)
		}
		next, rows := (i+1)%agents, 0
		for _, sender := range w.from[w.start[next]:w.start[next+1]] {
			if i-lastUse[sender] > recentAgents && rows < mostRows {
				add(sender*matrices*matrixBytes, matrices*matrixBytes, abi.InCur)
				rows++
			}
		}
		add(next*matrices*matrixBytes, matrices*matrixBytes, abi.InNext)
		count = max(count, len(lists[i]))
	}
	for _, list := range lists {
		offsets = append(append(offsets, list...), make([]int32, count-len(list))...)
	}
	return offsets, count
}
