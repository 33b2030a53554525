// Package limits holds the sizes past which input is refused at once, as constants
// for the readers to check. They lie well above real use, and catch corrupt
// headers and mistyped specs. The memory at hand is the concern of package host.
package limits

const (
	// FileBytes bounds an input file as stored.
	FileBytes int64 = 4 << 30
	// UnpackedBytes bounds an input file after decompression.
	UnpackedBytes int64 = 4 << 30
	// Features bounds the columns of a data set.
	Features = 5_000_000
	// Entries bounds the numbers that a data set holds in memory.
	Entries = 1_000_000_000
	// Agents bounds the nodes of a graph.
	Agents = 50_000_000
	// Links bounds the one-way links of a graph.
	Links = 500_000_000
	// Runs bounds the product of a spec's axes.
	Runs = 1_000_000_000
	// Iterations bounds the length of one run.
	Iterations = 2_000_000_000
)
