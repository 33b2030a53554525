package kernel

import (
	"unsafe"

	"github.com/apdperf/apdperf/internal/abi"
)

// Kernels returns the kernels of an available ISA, and panics for any other.
//
// It is unsupported outside this module. Other programs can reach it, but its
// types are internal, and may change in any release.
func Kernels(isa ISA) abi.Kernels {
	if isa == Auto {
		isa = best
	}
	require(isa.available(), "the instruction set is not available")
	return tables[isa]
}

// checked guards a table's kernels. Its methods are called through an interface,
// so each call is also a point at which the runtime can preempt.
type checked struct {
	table    abi.KernelTable
	width    int
	narrower *checked // for rows shorter than a vector; may be nil
}

func require(ok bool, what string) {
	if !ok {
		panic("kernel: " + what)
	}
}

var (
	singleRows = []int{1}
	anyRows    = []int{8, 4, 2, 1}
	fourRows   = []int{8, 4}
	eightRows  = []int{8}
)

func (k *checked) Width() int { return k.width }

func (k *checked) Narrower(lanes int) abi.Kernels {
	for k.width > lanes {
		k = k.narrower
	}
	return k
}

func (k *checked) Geometry(v abi.Variant, features int) abi.Geometry {
	g := abi.Geometry{Width: k.width, Vectors: features, Element: 1, Elements: features, Heights: anyRows, Margin: k.width}
	switch {
	case k.width == 1:
		g.Heights = singleRows
	case v.FeaturesInLanes && v.Unrolled > 0:
		g.Width, g.Vectors, g.Elements, g.Margin, g.Heights = v.Unrolled, 1, v.Unrolled, 1, fourRows[1:]
		if v.Form == abi.Dense && k.width == 8 {
			g.Heights = eightRows
		}
	case v.FeaturesInLanes:
		g.Vectors = (features + k.width - 1) / k.width
		g.Element, g.Elements, g.Margin = k.width, g.Vectors, 1
		if v.Form != abi.Gram {
			g.Heights = fourRows
		}
	case v.Form == abi.Blocked:
		g.Heights = eightRows
	}
	if v.Form == abi.Sparse {
		g.Heights = eightRows
	}
	return g
}

func (k *checked) Step(v abi.Variant, a *abi.Step) {
	g := k.Geometry(v, a.Features)
	require(a.Features > 0 && a.Vectors == g.Vectors && (v.Unrolled == 0 || a.Features == v.Unrolled || v.FeaturesInLanes && a.Features < v.Unrolled), "wrong number of features")
	require(0 <= a.First && a.First < a.Last, "no agents")
	state := a.Last * g.Row()
	require(min(len(a.Cur), len(a.Next)) >= state*v.Update.Matrices(), "short state")
	require(min(len(a.Scratch.Point), len(a.Scratch.Sum)) >= g.Row()+g.Width, "short scratch")
	tracks := v.Update.Matrices() > 1
	require(tracks || len(a.Linear) >= a.Last*g.DataRow(), "short Linear")

	if v.Update != abi.Gradient {
		agents := len(a.Graph.Start) - 1
		require(a.Steps == 1 || a.Steps > 1 && a.First == 0 && a.Last == agents, "several steps need all the agents")
		checkGraph(&a.Graph, a.Last, (a.Steps-1)*a.WeightStride)
		require(len(a.Cur) >= agents*g.Row()*v.Update.Matrices() && min(len(a.V), len(a.NextV)) >= 2*agents, "short state")
		require(len(a.Coefficients) >= abi.Coefficients*g.Width && len(a.Scratch.Rates) >= 2*g.Width, "short coefficients")
		require(len(a.Factors) >= a.Last && (!a.PrefetchNeighbours || len(a.Graph.From) >= int(a.Graph.Start[a.Last])+abi.LinksAhead), "short graph")
		require(len(a.PrefetchOffsets) >= a.Last*a.PrefetchCount, "short PrefetchOffsets")
		require(a.Estimate == nil || len(a.Estimate) >= state, "short Estimate")
	}
	if v.Form == abi.Gram {
		require(len(a.Rows.Values) >= a.Last*a.Features*g.DataRow() && len(a.Scratch.Margin) >= g.Row(), "short Gram matrices")
	} else {
		checkSamples(v.Form, a, &g)
		require(!tracks || len(a.PrevGradient) >= state, "short PrevGradient")
		require(a.Link != abi.ScalarLink || k.width == 1, "the assembly cannot call Slope")
	}
	layout := 0
	if v.FeaturesInLanes {
		layout = 1
	}
	k.table.Step[v.Update][v.Form][layout][v.Unrolled](a)
}

func checkGraph(g *abi.Graph, rows, weightsAhead int) {
	links := int(g.Start[rows])
	require(len(g.From) >= links && weightsAhead >= 0 && len(g.Weight) >= weightsAhead+links, "short graph")
}

func checkSamples(f abi.Form, a *abi.Step, g *abi.Geometry) {
	margins := abi.StripBytes / 8
	switch f {
	case abi.Sparse:
		last := a.Streams[a.Last-1]
		require(len(a.Rows.Code) > last[0] && len(a.Rows.Values) >= last[1]+abi.StripSlack, "short sparse rows")
		margins = abi.FirstMargin + abi.SliceRows*g.Margin
	case abi.Blocked:
		require((a.BlockRows >= abi.LeadRows || a.BlockRows > 0 && g.Margin == 1) && a.BlockRows%g.Heights[0] == 0, "BlockRows is not whole panels")
		margins = a.BlockRows * g.Margin
		fallthrough
	default:
		require(len(a.Rows.Values) >= int(a.Samples[a.Last])*g.DataRow(), "short rows")
	}
	require(len(a.Scratch.Margin) >= margins+abi.StripSlack, "short scratch")
}

func (k *checked) Loss(f abi.Form, a *abi.Loss) {
	require(a.Size > 0 && a.Vectors > 0 && a.Count > 0, "empty loss")
	require(len(a.Points) >= a.Size*a.Vectors*k.width && len(a.Out) >= a.Size*k.width, "short points")
	require(min(len(a.Centre), len(a.Linear)) >= a.Vectors, "short centre")
	require(len(a.Scratch.Point) >= (a.Vectors+1)*k.width && len(a.Scratch.Margin) >= a.Count*k.width, "short scratch")
	require(a.Link != abi.SigmoidLink || a.Count%abi.LossGroup == 0 && len(a.Terms) >= 3*a.Count, "short Terms")
	if f == abi.Sparse {
		require(len(a.Rows.Code) > 0 && a.Rows.Code[0]*abi.SliceRows == uint64(a.Count), "short sparse rows")
	} else {
		require(len(a.Rows.Values) >= a.Count*a.Vectors && (f == abi.Dense || a.Count%eightRows[0] == 0), "short rows")
	}
	k.table.Loss[f](a)
}

func (k *checked) Mix(a *abi.Mix) {
	require(0 <= a.First && a.First < a.Last && a.Columns > 0 && min(a.DstStride, a.SrcStride) >= a.Columns, "empty product")
	require(len(a.Dst) >= (a.Last-1)*a.DstStride+a.Columns && len(a.Src) >= a.Columns, "short matrix")
	checkGraph(&a.Graph, a.Last, 0)
	a.Block, a.LastVector = 0, 0
	width := k.width
	switch few := a.Columns - 1; {
	case few < len(k.table.MixFew) && k.table.MixFew[few] != nil:
		a.LastVector = max(0, a.Columns-2)
		k.table.MixFew[few](a)
		return
	case a.Columns < width && k.narrower != nil:
		k.narrower.Mix(a)
		return
	case a.Columns < width || k.table.MixBlock[0] == nil:
		k.table.Mix(a)
		return
	}
	// Blocks of near-equal size keep enough sums in flight in each.
	vectors := (a.Columns + width - 1) / width
	kernels := &k.table.MixBlock
	if start := uintptr(unsafe.Pointer(&a.Src[0])) / 8; (int(start)|a.SrcStride)&(width-1) != 0 && vectors > 2 && k.table.MixUnaligned[0] != nil {
		kernels = &k.table.MixUnaligned
	}
	for blocks := (vectors + abi.MixVectors - 1) / abi.MixVectors; blocks > 0; blocks-- {
		size := vectors
		if blocks > 1 {
			size /= blocks
		}
		a.LastVector = min(size*width, a.Columns-a.Block) - width
		kernels[size-1](a)
		a.Block += size * width
		vectors -= size
	}
}

func (k *checked) Combine(a *abi.Combine) {
	require(len(a.Dst) > 0 && len(a.Dst)&(abi.CombineBlock*k.width-1) == 0, "Dst is not whole blocks")
	for t := range a.Terms {
		require(len(a.Src[t]) >= len(a.Dst) && len(a.Coefficient[t]) >= k.width, "short term")
	}
	k.table.Combine[a.Terms-1](a)
}

func (k *checked) Scale(a *abi.Scale) {
	require(a.Agents > 0 && a.Vectors > 0, "empty matrix")
	require(min(len(a.Dst), len(a.Src)) >= a.Agents*a.Vectors*k.width && len(a.Column) >= a.Agents*k.width, "short matrix")
	k.table.Scale(a)
}

func (k *checked) Deviation(a *abi.Deviation) {
	require(a.Agents > 0 && a.Vectors > 0, "empty matrix")
	require(len(a.Src) >= a.Agents*a.Vectors*k.width && len(a.Centre) >= a.Vectors*k.width && len(a.Out) >= k.width, "short matrix")
	k.table.Deviation(a)
}

func (k *checked) Peak(a *abi.Peak) {
	require(a.Rounds > 0, "no rounds")
	k.table.Peak(a)
}
