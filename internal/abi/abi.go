// Package abi holds the arguments of the kernels, each with the formula that its
// kernel computes. Begin at Step. The package is internal so that no
// outside program can bind to them, which leaves the layouts free to change.
// docs/kernels.md is the contract.
//
// The assembly generator reads its offsets from abi.go, which therefore
// imports nothing. Run "make generate" after changing it.
package abi

// Update is what a Step does with each agent's row.
type Update int

// The updates, with the matrices that each interleaves in a row.
const (
	Accelerated Update = iota // Algorithm 1: X, Z, G
	Tracking                  // Push-DIGing: X, G
	Subgradient               // Subgradient-Push: X
	Gradient                  // Next = ∇F(Cur), with no mixing
)

// Form is how an agent's data are held.
type Form int

// The forms.
const (
	Gram    Form   = iota // the Hessian of a least-squares f_i
	Dense                 // its samples, in panels
	Sparse                // its samples' nonzeros, in slices
	Blocked               // as Dense, but taken Step.BlockRows at a time, for an agent with much data
	Forms   = iota        // how many there are
)

// Link is how a kernel turns a sample's margin t into its slope.
type Link uint8

// The links. Each but the first has a bit of its own, for the assembly to test.
const (
	ScalarLink   Link = 0 // by calling Step.Slope, which only the portable kernels do
	IdentityLink Link = 1 // t itself, for least squares
	SigmoidLink  Link = 2 // 1/(1 + 2^t), for logistic regression
)

// Variant names one Step kernel.
type Variant struct {
	Update          Update
	Form            Form
	FeaturesInLanes bool // the lanes hold one run's features, not several runs
	// Unrolled is 0, or the number of features that the kernel is written out for: 1 to
	// NarrowFeatures, in the forms Gram and Dense. With FeaturesInLanes it is 0 or NarrowFeatures.
	Unrolled int
}

const (
	// NarrowFeatures is the most features that an unrolled kernel takes. The paper's data have as many.
	NarrowFeatures = 4
	// StripBytes is the size of a strip: the margins of a few agents, whose sigmoids are taken together.
	StripBytes = 4096
	// StripSlack is how many numbers past its end a strip may touch.
	StripSlack = 64
	// LinksAhead is how many links before its use a neighbour's row is prefetched.
	LinksAhead = 96
	// PrefetchVectors is how many vectors are fetched for each entry of Step.PrefetchOffsets.
	PrefetchVectors = 6
	// LeadRows is the fewest rows, padding included, of an agent in the form Blocked.
	LeadRows = 16
	// SliceRows is how many sparse rows are summed side by side.
	SliceRows = 8
	// FirstMargin is where a sparse block's margins start in Scratch.Margin. Zeros come before it.
	FirstMargin = 8
	// LossGroup is how many samples share one logarithm.
	LossGroup = 8
	// MixVectors is the widest block that one Mix kernel accumulates.
	MixVectors = 12
	// CombineTerms is the most terms in a Combine.
	CombineTerms = 4
	// CombineBlock is how many vectors Combine takes at a time.
	CombineBlock = 4
	// PeakChains is the number of independent FMAs in one round of Peak.
	PeakChains = 12
)

// The arrays that an entry of Step.PrefetchOffsets can point into.
const (
	InCur = iota
	InNext
	InPrevGradient
)

// Places of the vectors in Step.Coefficients.
const (
	Eta = iota
	Beta
	CPlus
	Alpha // α_k = Alpha + W1·k
	W1
	TauShift
	Coefficients // how many there are
)

// Graph is a mixing matrix in CSR form.
type Graph struct {
	Start  []int32
	From   []int32
	Weight []float64
}

// Rows are the rows of a data matrix. Dense ones are panels in Values (see Geometry).
//
// Sparse ones are sliced ELLPACK, read from Code and Values in order. A slice is
// SliceRows rows of one length: a word with that length, then the first index of
// each row, the second of each, and so on. Values follow the same order. An index
// counts numbers from the start of an array, and padding points at a zero there.
//
//	agent:    the count of blocks, then for each, forward and backward
//	forward:  the count of slices, then slices that gather from Scratch.Point
//	backward: the count of slices, then slices of columns that gather from
//	          Scratch.Margin, each followed by its 32-bit indices in Scratch.Sum
//
// With FeaturesInLanes, backward has no values: it gathers from the products of
// forward's values and the slopes, which follow the margins. Loss reads one forward.
type Rows struct {
	Values []float64
	Code   []uint64
	// Binary says that each sparse row repeats one value. Values then holds one for each row, and backward has none.
	Binary    bool
	WideIndex bool // indices have 32 bits, not 16
}

// Scratch is one caller's working memory.
type Scratch struct {
	Point  []float64 // an agent's Vectors, then a vector of zeros
	Sum    []float64 // as long, and zero between calls
	Margin []float64 // room for a block, or for a strip and one more agent; then StripSlack
	Rates  []float64 // two vectors
}

// Step advances agents First to Last-1. If Steps is above 1, those must be all the agents;
// Cur and Next then swap after each step, as do V and NextV.
type Step struct {
	Steps       int
	First, Last int
	Vectors     int // vectors that hold one agent's row of one matrix
	Features    int

	Cur, Next    []float64 // [agent][vector][matrix][lane]
	PrevGradient []float64 // the last gradient less Linear; a tracker over samples needs it
	Estimate     []float64 // if not nil, receives the estimates after the last step

	Graph Graph
	// UniformWeights says that row i's weights are all Factors[i] and that its own link comes
	// first, so that mixing is a plain sum.
	UniformWeights bool
	// Row i of the state, and v_i, are held times Factors[i]. So is a tracker's Gram matrix.
	Factors      []float64
	WeightStride int       // how far Graph.Weight moves each step, if the graph varies
	V, NextV     []float64 // pairs v_i, 1/v_i
	UpdateV      bool      // v still changes; if not, V and NextV are one slice

	// AlternateDirection makes odd steps go backwards, to start among the rows still in cache.
	AlternateDirection bool
	// PrefetchNeighbours says that the rows are out of cache, and worth prefetching. Graph.From
	// must then run LinksAhead past its end.
	PrefetchNeighbours bool

	// With runs in the lanes, the products of the form Blocked prefetch
	// the state that comes next. Each agent has PrefetchCount entries, which are
	// byte offsets plus InCur, InNext or InPrevGradient.
	PrefetchOffsets []int32
	PrefetchCount   int
	PrefetchData    bool // they also prefetch the next block of rows

	Coefficients []float64
	HasBeta      bool    // some lane's β is not 0
	K            float64 // the first step's number

	// Over samples, ∇f_i(u) = Aᵀ link(Scale·A·u) + Mu·u + Linear_i.
	// In the form Gram it is A·u + Linear_i.
	Rows      Rows
	Samples   []int32  // each agent's first dense row
	Streams   [][2]int // where each agent's sparse rows start in Code and Values
	BlockRows int      // a multiple of the tallest panel's height
	Linear    []float64
	Scale, Mu float64
	Link      Link
	Slope     func(row int, t float64) float64

	Scratch Scratch
}

// Loss adds to Out[i], for each point x_i with δ = x_i − Centre,
//
//	Σ_c δ_c (Ridge·δ_c + Linear_c) + Σ_j φ_j(a_j·δ)
//
// over the Count rows a_j. φ is the square or, for SigmoidLink, with row j's
// three Terms o, cap, s and with d = a_j·δ + o,
//
//	log(1 + s (2^min(d, cap) − 1)) + ln 2 · max(0, d − cap).
//
// Every lane is a point of its own.
type Loss struct {
	Points         []float64
	Out            []float64
	Size           int // vectors in Out
	Vectors        int // features
	Centre, Linear []float64
	Ridge          float64
	Rows           Rows
	Count          int
	Terms          []float64
	Link           Link
	Scratch        Scratch
}

// Mix sets rows First to Last-1 of Dst to those of Graph·Src.
type Mix struct {
	Graph                Graph
	First, Last          int
	Dst, Src             []float64
	DstStride, SrcStride int
	Columns              int
	Flush                bool // results too small to be normal become 0

	// The kernel package cuts the columns into blocks. A block's last vector
	// overlaps the one before it where the columns do not fill it.
	Block, LastVector int
}

// Combine sets Dst to the sum of Coefficient[t]·Src[t], added in order. A
// coefficient is one vector. Dst may be one of the sources.
type Combine struct {
	Dst         []float64
	Src         [CombineTerms][]float64
	Coefficient [CombineTerms][]float64
	Terms       int
}

// Scale multiplies each agent's Vectors by its vector of Column, or by that
// vector's reciprocal.
type Scale struct {
	Dst, Src, Column []float64
	Agents, Vectors  int
	Divide           bool
}

// Deviation sets the vector Out to the sum of squares of each agent's Vectors
// less those of Centre.
type Deviation struct {
	Out, Src, Centre []float64
	Agents, Vectors  int
}

// Peak does Rounds times PeakChains vector FMAs and nothing else.
type Peak struct{ Rounds int }

// StepTable holds the Step kernels by Update, Form, FeaturesInLanes and Unrolled.
type StepTable [Gradient + 1][Forms][2][NarrowFeatures + 1]func(*Step)

// KernelTable holds unchecked kernels. An instruction set's table starts as the
// portable one, and each entry that is not nil here replaces the one there.
type KernelTable struct {
	Step         *StepTable
	Loss         [Forms]func(*Loss)
	Mix          func(*Mix)             // any number of columns
	MixBlock     [MixVectors]func(*Mix) // entry i mixes one block of i+1 vectors
	MixUnaligned [MixVectors]func(*Mix) // if set, faster than MixBlock where rows straddle vectors
	MixFew       [3]func(*Mix)          // one, two or three columns
	Combine      [CombineTerms]func(*Combine)
	Scale        func(*Scale)
	Deviation    func(*Deviation)
	Peak         func(*Peak)
}
